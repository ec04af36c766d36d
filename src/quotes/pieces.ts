import { Parser } from 'htmlparser2';

/** The types that hold no text. */
export const MEDIA = /^(image(?!\/svg)|font|audio|video)\/|wasm/;
const INLINE_TAGS = /^(b|i|em|strong|code|mark|small|sub|sup|del|ins|abbr|kbd)$/;

/** A file's lines, elements and strings, out of whatever JSON and markup wrap them, in as many layers as it has. */
export function piecesOf(text: string, type: string, layers = 3): string[] {
  const isData = /json|javascript/.test(type);
  const isMarkup = /html|xml/.test(type) || /<\/\w+>/.test(text);
  if (layers === 0 || !(isData || isMarkup)) return text.split('\n');
  const inner = isData ? stringsIn(text) : elementsIn(text);
  // Markdown with some HTML in it is not all markup, and a parser would swallow parts of it.
  const raw = isData || /html|xml/.test(type) ? [] : text.split('\n');
  return [...inner.flatMap((piece) => piecesOf(piece, '', layers - 1)), ...raw];
}

/** The values of JSON or the literals of a script. Keys are left out. */
function stringsIn(code: string): string[] {
  const unescape = (_: string, hex?: string, char = ''): string =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : /[nrt]/.test(char) ? '\n' : char;
  const plain = code.replace(/"[\w$-]+"\s*:/g, ':').replace(/\\(?:u([0-9a-f]{4})|(.))/gi, unescape);
  return /<\/\w+>/.test(plain)
    ? plain.split(/"\s*[,}\]]|[:,[]\s*"/)
    : plain.split(/["`]|(?<!\p{L})'|'(?!\p{L})/u);
}

function elementsIn(markup: string): string[] {
  const [pieces, attributes] = [[''], [] as string[]];
  let inside = '';
  const cut = (tag: string): void => void (INLINE_TAGS.test(tag) || pieces.push(''));
  new Parser(
    {
      onopentag(tag, { content, alt, title, props, name = '', property = '' }) {
        cut((inside = tag));
        const described = /title|description/.test(name + property) ? content : undefined;
        for (const value of [described, alt, title]) if (value) attributes.push(value);
        if (props) attributes.push(...stringsIn(props));
      },
      ontext(text) {
        if (inside === 'script')
          attributes.push(
            ...stringsIn(text).filter((piece) => /\s/.test(piece.trim()) || !/^[a-z-]*$/.test(piece)),
          );
        else if (inside !== 'style') pieces[pieces.length - 1] += text;
      },
      onclosetag: (tag) => ((inside = ''), cut(tag)),
    },
    { recognizeCDATA: true, xmlMode: /^\s*<\?xml/.test(markup) },
  ).end(markup);
  return [...pieces, ...attributes].filter((piece) => piece.trim());
}
