const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const RUNS = new RegExp(`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, 'gu');
/** Latin, Greek and Cyrillic accents, and Arabic's vowel signs. */
const ACCENTS = /[\u0300-\u036f\u064b-\u065f]/g;
const ARABIC_ARTICLE = /^[وبفك]?ال(?=...)/;

/** A text's words in one spelling. Where a script shows no ends of words, each pair of characters counts as one. */
export function wordsOf(text: string): string[] {
  const words: string[] = [];
  const folded = text.toLowerCase().normalize('NFKD').replace(ACCENTS, '').normalize('NFC');
  for (const [word, unspaced] of folded.matchAll(RUNS)) {
    if (!unspaced) words.push(word.replace(ARABIC_ARTICLE, ''));
    else for (let at = 0; at < Math.max(1, word.length - 1); at++) words.push(word.slice(at, at + 2));
  }
  return words;
}

/** What the forms of a word begin with, in any language that inflects at the end. A short word has only itself. */
export function stemOf(word: string): string | undefined {
  if (new RegExp(`^[${UNSPACED}]$`, 'u').test(word)) return word;
  return word.length < 3 ? undefined : word.slice(0, Math.max(4, word.length - 3));
}
