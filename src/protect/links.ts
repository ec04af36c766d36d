import { describeAudience, describeAudiences, isWithin, narrow } from '../access/audience.ts';
import { decodeIfValid } from '../access/redirects.ts';
import { toName } from '../access/rules.ts';
import type { StaticView } from '../other-plugins/links-validator.ts';
import type { Audit, LinkFinding } from '../config/manifest.ts';
import { pathOfPage } from '../config/site.ts';
import type { JudgedFile } from './judge.ts';
import { readHtml } from './output/references.ts';
import { linksIn, type Place } from './snapshot/snapshot.ts';
import type { Survey } from './survey.ts';
import { Targets } from './targets.ts';

type Source = Pick<Place, 'name' | 'file' | 'audience' | 'references' | 'anchors' | 'hooks'>;

/** Follows every link on this site that a page has, for `gatehouse audit --links`. */
export function checkLinks(survey: Survey, files: readonly JudgedFile[]): Audit['links'] {
  const { site, snapshot } = survey;
  const targets = new Targets(survey, files);
  const sources = [...snapshot.places.filter(({ kind }) => kind !== 'notice'), ...prerendered(survey, files)];
  const idsByName = new Map<string, Set<string>>();
  for (const { name, hooks } of sources)
    idsByName.set(
      name,
      new Set([...(idsByName.get(name) ?? []), ...hooks.filter((hook) => hook.startsWith('#'))]),
    );
  // What the header and the footer link to is on every page. It is reported once, and is no page's own doing.
  const everywhere = new Set(snapshot.places.filter(({ kind }) => kind === 'notice').flatMap(linksOf));

  const findings = new Map<string, LinkFinding>();
  const checked = new Set<string>();
  const report = (kind: LinkFinding['kind'], file: string, page: string, link: string, why: string): void => {
    const key = `${kind} ${file} ${link}`;
    if (!findings.has(key)) findings.set(key, { kind, file, page, link, why });
  };
  for (const source of sources) {
    const { file, audience } = source;
    const page = pathOfPage(site, source.name);
    for (const link of [...linksOf(source), ...source.anchors]) {
      const name = link.startsWith('#') ? source.name : targets.nameOf(link);
      if (name === undefined || everywhere.has(link)) continue;
      checked.add(`${file} ${link}`);
      const target = targets.find(name);
      const anchor = decodeIfValid(/#.*/.exec(link)?.[0] ?? '#');
      if (!target) report('broken', file, page, link, 'nothing is there');
      else if (!/^#(top|:~:.*)?$/i.test(anchor) && idsByName.get(name)?.has(anchor) === false)
        report('broken-anchor', file, page, link, `that page has no ${anchor}`);
      // A stranger is asked to sign in, which is no dead end.
      else if (!target.audiences.some((readers) => isWithin(narrow('signed-in', audience), readers)))
        report(
          'forbidden',
          file,
          page,
          link,
          `this is for ${describeAudience(audience)}, and that for ${describeAudiences(target.audiences)}`,
        );
    }
  }
  for (const [file, links] of [
    ['the sidebar', snapshot.sidebars.flatMap(linksIn).map(({ href }) => href)],
    ['every page', [...everywhere]],
  ] as const)
    // The sign-in pages link to the home page, which a site need not have.
    for (const link of links) {
      const name = targets.nameOf(link);
      if (
        name !== undefined &&
        !targets.findInAnyLanguage(name) &&
        !/(gatehouse-notice|^index|favicon\.svg)$/.test(name) &&
        !survey.locales.all.includes(name)
      )
        report('broken', file, '', link, 'nothing is there');
    }
  return { checked: checked.size, findings: [...findings.values()] };
}

function linksOf({ references }: Pick<Place, 'references'>): string[] {
  return references.filter(({ kind }) => kind === 'link').map(({ url }) => url);
}

function prerendered({ textOf, urlOf }: Survey, files: readonly JudgedFile[]): Source[] {
  return files.flatMap((page) => {
    const { route, pageName: name, audiences } = page;
    if (!route || name === undefined) return [];
    const facts = readHtml(textOf(page), urlOf(name));
    return audiences.map((audience) => ({ ...facts, name, file: route.file, audience }));
  });
}

export function staticViewOf({ pages, files, build, site }: Survey): StaticView {
  const names = pages.flatMap(({ name, source }) => (source.draft ? [] : name));
  const endpoints = build.routes.flatMap(({ type, pathname }) => (type === 'endpoint' && pathname) || []);
  const forAgents = site.agents ? ['llms.txt', 'llms-full.txt', ...names.map((name) => `${name}.md`)] : [];
  return { pages: names, files: [...files.map(({ path }) => path), ...endpoints.map(toName), ...forAgents] };
}
