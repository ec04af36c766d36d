const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const RUNS = new RegExp(`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, 'gu');
/** Latin, Greek and Cyrillic accents, and Arabic's vowel signs. */
const ACCENTS = /[\u0300-\u036f\u064b-\u065f]/g;
const ARABIC_ARTICLE = /^[وبفك]?ال(?=...)/;

/** A flag, or words joined by `_` or `-`. */
const COMPOUND = /(?<![\w-])(--?(?=[a-z]))?([a-z\d_]+(?:-[a-z\d_]+)*)/g;
/** Two neighbours in a dotted name or a version. */
const DOTTED = /(?<![\w])(?=(\w+\.\w+))/g;

/**
 * A text's words in one spelling, and its compounds whole. Where a script shows no ends of words, each pair of
 * characters counts as one. In a page so does the last character, so that any single one begins a word.
 */
export function wordsOf(text: string, { isQuery = false } = {}): string[] {
  const words: string[] = [];
  const folded = text.toLowerCase().normalize('NFKD').replace(ACCENTS, '').normalize('NFC');
  for (const [word, unspaced] of folded.matchAll(RUNS)) {
    if (!unspaced) words.push(word.replace(ARABIC_ARTICLE, ''));
    else
      for (let at = 0; at < Math.max(1, word.length - Number(isQuery)); at++)
        words.push(word.slice(at, at + 2));
  }
  for (const [whole, dashes, name = ''] of /[_-]/.test(folded) ? folded.matchAll(COMPOUND) : []) {
    if (dashes) words.push(whole);
    if (/[_-]/.test(name)) words.push(name);
  }
  for (const [, pair = ''] of /\w\.\w/.test(folded) ? folded.matchAll(DOTTED) : [])
    if (!/^[a-z]\.[a-z]$/.test(pair)) words.push(pair);
  return words;
}

/** An identifier, a flag or an error code, which means itself and nothing near it. */
function isExact(word: string): boolean {
  return /[_.]|^-|\p{L}-?\d|\d\p{L}|\d{3}/u.test(word);
}

/** What the forms of a word begin with, in any language that inflects at the end. A short word has only itself. */
function stemOf(word: string): string | undefined {
  if (new RegExp(`^[${UNSPACED}]$`, 'u').test(word)) return word;
  return word.length < 3 || word.includes('-') ? undefined : word.slice(0, Math.max(4, word.length - 3));
}

export interface Term {
  word: string;
  stem: string | undefined;
  isExact: boolean;
}

export function isFormOf(other: string, { word, stem }: Term): boolean {
  // A compound's first word is counted by itself.
  return other === word || (!!stem && other.startsWith(stem) && !/[_.-]/.test(other));
}

/** English words that frame a question. Prose has few of them and an FAQ many, so they would pass for rare and telling. */
const FRAMING = new Set(
  'how what why where which when who do does did can could should would i me my mine we our is are am a an the to t s'.split(
    ' ',
  ),
);

/** What a query asks about. */
export function termsOf(query: string): Term[] {
  const words = [...new Set(wordsOf(query, { isQuery: true }))];
  const telling = words.filter((word) => !FRAMING.has(word));
  // A name such as `GitHub` is spelt as a class is, so that spelling counts only by itself.
  const inCamelCase = wordsOf(
    query.match(words.length > 1 ? /\b[a-z]+[A-Z]\w*/g : /\w*[a-z][A-Z]\w*/g)?.join(' ') ?? '',
  );
  return (telling.length > 0 ? telling : words).map((word) =>
    isExact(word) || inCamelCase.includes(word)
      ? { word, stem: undefined, isExact: true }
      : { word, stem: stemOf(word), isExact: false },
  );
}
