// What files use in turn: an HTML file its scripts, a stylesheet its fonts, a report the rest of its folder.
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { narrow, widest, type Audience } from '../../access/audience.ts';
import type { Use } from '../../access/files.ts';
import type { Survey } from '../survey.ts';
import { mentionFinder } from './mentions.ts';
import type { SurveyedFile } from './origins.ts';
import type { PageUses } from './page-uses.ts';
import { addressesInCss, addressesInData, addressOf, readHtml, type Reference } from './references.ts';
import type { FileUses } from './uses.ts';

/** Larger than any page, script or drawing that names other files. */
const MAX_READ_BYTES = 32 * 1024 * 1024;

interface Holder {
  file: SurveyedFile;
  references: Reference[];
  mentions: string[];
}

/** Who may read a file that has these uses. */
type Judge = (file: SurveyedFile, uses: Use[]) => Audience[];

/** Passes each file's audience on to what it uses, trusting what was seen before what is only likely. */
export function followFiles(survey: Survey, uses: FileUses, { settled }: PageUses, judge: Judge): void {
  const holders = readHolders(survey);
  const passed = new Set<string>();
  const passOn = ({ file, references, mentions }: Holder, audiences: Audience[]): void => {
    for (const audience of audiences) {
      const key = JSON.stringify([file.path, audience]);
      if (passed.has(key)) continue;
      passed.add(key);
      for (const reference of references) uses.note(reference, file.path, audience);
      for (const path of mentions) uses.mention(uses.find(path.normalize()), file.path, audience);
    }
  };
  const fromUsedFiles = (): void => {
    for (const holder of holders) {
      const { file } = holder;
      const own = uses.of(file).filter(({ by }) => by !== file.path && !settled.get(file)?.has(by));
      if (own.length > 0 || file.origin === 'prerendered') passOn(holder, judge(file, own));
    }
  };
  const unused = (): SurveyedFile[] => survey.files.filter((file) => !uses.isUsed(file));
  const fromHints = (files: SurveyedFile[]): void => {
    for (const [file, likely] of files.map((each) => [each, likelyUses(each, uses, judge)] as const))
      for (const use of likely) uses.add(file, use);
  };
  // Nothing leads to these. Where a rule opens one it is a place like any other; else it widens nothing that is in use.
  const fromUnusedFiles = (): void => {
    const free = new Set(unused());
    const held = new Set(
      holders
        .filter(({ file }) => free.has(file))
        .flatMap(({ file, references }) =>
          references.map(({ url }) => uses.resolve(url).file).filter((each) => each !== file),
        ),
    );
    for (const holder of holders.filter(({ file }) => free.has(file) && file.origin !== 'prerendered')) {
      const audiences = judge(holder.file, []);
      if (audiences.includes('public')) passOn(holder, audiences);
      else if (!held.has(holder.file)) {
        const references = holder.references.filter(({ url }) =>
          free.has(uses.resolve(url).file as SurveyedFile),
        );
        passOn({ ...holder, references }, audiences);
      }
    }
  };

  const steps = [
    fromUsedFiles,
    () => fromHints(unused().filter(isEntrance)),
    () => fromHints(unused()),
    fromUnusedFiles,
  ];
  for (let step = 0; step < steps.length;) {
    const before = uses.count;
    steps[step]?.();
    step = uses.count === before ? step + 1 : 0;
  }
}

function isEntrance({ origin, path }: SurveyedFile): boolean {
  return origin === 'public' && /\/index\.html?$/.test(path);
}

/** A file's hints, within the audience of the report or the script that it belongs to. */
function likelyUses(file: SurveyedFile, uses: FileUses, judge: Judge): Use[] {
  const hints = uses.hintsOf(file);
  const owner = ownerOf(file, uses);
  if (!owner) return hints;
  const audiences = judge(owner.file, uses.of(owner.file)).map((audience) => narrow(audience, owner.limit));
  const by = `${owner.file.path}, which it belongs to`;
  const narrowed =
    hints.length > 0
      ? audiences.flatMap((audience) => hints.map((hint) => narrow(audience, hint.audience)))
      : audiences;
  return widest(narrowed).map((audience) => ({ by, audience, isLink: false }));
}

/** A folder of `public/` that is entered by its `index.html` is one report. */
function ownerOf(file: SurveyedFile, uses: FileUses): { file: SurveyedFile; limit: Audience } | undefined {
  let limit: Audience = 'public';
  for (
    let folder = posix.dirname(file.path);
    file.origin === 'public' && folder !== '.';
    folder = posix.dirname(folder)
  ) {
    const entrance =
      uses.find(`${folder}/index.html`.normalize()) ?? uses.find(`${folder}/index.htm`.normalize());
    if (!entrance || !isEntrance(entrance)) continue;
    if (uses.isUsed(entrance)) return { file: entrance, limit };
    // It may be a report of its own that nothing links to yet.
    limit = 'signed-in';
  }
  const mapped = file.path.endsWith('.map') ? uses.find(file.path.slice(0, -4).normalize()) : undefined;
  return mapped?.origin === 'public' && uses.isUsed(mapped)
    ? { file: mapped, limit: 'signed-in' }
    : undefined;
}

function readHolders({ files, client, site, snapshot }: Survey): Holder[] {
  const named = mentionFinder(
    files.filter(({ origin }) => origin !== 'bundler').map(({ path }) => path),
    site.base,
  );
  return files.flatMap((file): Holder[] => {
    const isCode = /javascript|json/.test(file.type) || /\.m3u8$/i.test(file.path);
    if (
      file.size > MAX_READ_BYTES ||
      !(/^text\/(css|html)|svg/.test(file.type) || (isCode && file.origin === 'public'))
    )
      return [];
    const text = readFileSync(join(client, file.path), 'utf8');
    const url = new URL(`${site.base}/${encodeURI(file.path)}`, snapshot.origin);
    const shown = (addresses: string[]): Reference[] =>
      addresses
        .flatMap((address) => addressOf(address, url) ?? [])
        .map((each) => ({ url: each, kind: 'shown' }));
    const html = /html|svg/.test(file.type) ? readHtml(text, url) : undefined;
    const references = html
      ? [...html.references, ...shown(html.styles.flatMap(addressesInCss))]
      : shown(isCode ? addressesInData(posix.basename(file.path), text) : addressesInCss(text));
    // A script names the files beside it without their folder.
    const beside =
      isCode || (file.origin === 'public' && text.includes('<script'))
        ? [...text.matchAll(/["'`]([\w./-]+\.\w+)["'`]/g)].map(([, name = '']) =>
            posix.join(posix.dirname(file.path), name),
          )
        : [];
    const elsewhere = named(text).filter(
      (path) => text.includes(`/${path}`) || path.includes('/') || !file.path.includes('/'),
    );
    return [{ file, references, mentions: [...elsewhere, ...beside].filter((path) => path !== file.path) }];
  });
}
