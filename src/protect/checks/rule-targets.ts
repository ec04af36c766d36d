import type { Audience } from '../../access/audience.ts';
import { acrossLocales } from '../../access/locales.ts';
import { stemOf } from '../../access/pages.ts';
import { toName, type Rule } from '../../access/rules.ts';
import type { JudgedFile } from '../judge.ts';
import type { Survey } from '../survey.ts';
import { alternativesOf } from './alternatives.ts';

/** Something that a rule can cover, under each of its names. */
export interface Target {
  kind: 'page' | 'route' | 'file' | 'redirect';
  label: string;
  names: string[];
  audiences: readonly Audience[];
  /** For a file: the audiences of the places that use it. For a redirect: where it leads. */
  usedBy?: Audience[];
  leadsTo?: Target;
  /** A route that is all parameters fits any rule, so it does not show that the rule is right. */
  isGuess?: boolean;
}

export function targetsOf(
  { pages, routes, redirects, locales, snapshot }: Survey,
  files: readonly JudgedFile[],
): Target[] {
  const spell = (...names: string[]): string[] =>
    names.flatMap((name) => acrossLocales(toName(name), locales));
  const real: Target[] = [
    ...pages.map(({ name, source, audience }): Target => ({
      kind: 'page',
      label: `/${name}`,
      names: spell(name, source.place, stemOf(source)),
      audiences: [audience],
    })),
    ...routes
      .filter(({ route }) => route.type !== 'redirect' && !route.isPrerendered)
      .map(({ route, audience }): Target => ({
        kind: 'route',
        label: route.pattern,
        names: spell(standIn(route.pattern)),
        audiences: [audience],
      })),
    ...snapshot.places
      .filter(({ kind }) => kind === 'route')
      .map(({ name, audience }): Target => ({
        kind: 'route',
        label: `/${name}`,
        names: spell(name),
        audiences: [audience],
      })),
    ...files.map(({ path, places, route, pageName, audiences, uses }): Target => ({
      kind: route ? 'route' : 'file',
      label: `/${path}`,
      names: spell(pageName ?? path, path, ...places),
      audiences,
      usedBy: uses.map((use) => use.audience),
    })),
  ];
  const byName = new Map(real.map((target) => [target.names[0] ?? '', target]));
  const followed = [...redirects.sourcesFor([...byName.keys()])].map((from): Target => {
    const leadsTo = byName.get(redirects.follow(from).at(-1) ?? '');
    return {
      kind: 'redirect',
      label: `/${from}`,
      names: spell(standIn(from)),
      audiences: [],
      ...(leadsTo && { leadsTo }),
    };
  });
  return [...real, ...followed];
}

/** A route with parameters has whatever addresses a rule gives it. */
export function routesReachedBy(rule: Rule, { build, locales, routes }: Survey): Target[] {
  const actions = build.routes.filter(({ pattern }) => pattern.startsWith('/_actions/'));
  const spellings = alternativesOf(rule.pattern).flatMap(({ globs }) => globs);
  const names = (spellings.length > 0 ? spellings : [rule.pattern]).flatMap((glob) =>
    acrossLocales(standIn(glob), locales),
  );
  return [...routes.map(({ route }) => route), ...actions]
    .filter(({ params, isPrerendered }) => params.length > 0 && !isPrerendered)
    .flatMap(({ pattern, patternRegex, type }) =>
      [
        standIn(pattern),
        ...names.filter((name) => patternRegex.test(`/${name}`) || patternRegex.test(`/${name}/`)),
      ].map((name): Target => ({
        kind: type === 'redirect' ? 'redirect' : 'route',
        label: pattern,
        names: acrossLocales(name, locales),
        audiences: [],
        isGuess: name !== standIn(pattern) && /^(\/|\[[^\]]+\])*$/.test(pattern),
      })),
    );
}

function standIn(pattern: string): string {
  return toName(pattern.replace(/\[[^\]]+\]|\*+/g, 'x'));
}
