// The rules that would take the place of each guess, and of all else that `strict` does not let pass.
import { describeAudiences, type Audience } from '../access/audience.ts';
import { writeRule } from '../access/declaration.ts';
import { isForWholeSite } from '../access/files.ts';
import { compileRule, toName } from '../access/rules.ts';
import { describeRules, type RuleToPaste } from '../config/manifest.ts';
import { disputeOver } from './checks/files.ts';
import { problem, type Complaint } from './complaints.ts';
import type { JudgedFile } from './judge.ts';
import type { Survey } from './survey.ts';

const READS_DOCS = 'reads the docs without getReadableDocs';

type Wish = { file: JudgedFile; name: string; audiences: Audience[]; why: string };

export function rulesToPaste(survey: Survey, files: readonly JudgedFile[]): RuleToPaste[] {
  const wishes = new Map(files.map((file) => [file, wishFor(file, survey)]));
  const agreed = new Map<string, string | undefined>();
  // The readers of all that lies in a folder, if they are the same.
  const readersIn = (glob: string): string | undefined => {
    const { covers } = compileRule({ glob, audience: 'signed-in' });
    const inside = files.filter(({ path, places }) => [path, ...places].some((name) => covers(name)));
    const all = new Set(inside.map((file) => describeAudiences((wishes.get(file) ?? file).audiences)));
    return all.size === 1 && !coversPages(glob, survey) ? [...all][0] : undefined;
  };
  const globOf = ({ file: { guess, pageName, rules, signs }, name, audiences }: Wish): string => {
    // Only its own name opens a file that a private place uses or names.
    const isNamed = !guess || rules.own[0] || signs.some(({ audience }) => audience !== 'public');
    if (pageName || !/^[^*?()[\]{}!|]+\.\w+$/.test(name) || (audiences.includes('public') && isNamed))
      return name;
    const globs = [...name.matchAll(/\//g)].map(({ index }) => `${name.slice(0, index)}/**/*.*`);
    for (const glob of globs) if (!agreed.has(glob)) agreed.set(glob, readersIn(glob));
    return globs.find((glob) => agreed.get(glob) === describeAudiences(audiences)) ?? name;
  };
  return [
    ...Map.groupBy(
      [...wishes.values()].flatMap((wish) => wish ?? []),
      globOf,
    ),
  ].map(([glob, group]) => {
    const [{ name, audiences, why }, more] = group as [Wish, Wish?];
    return {
      lines: writeRule(more ? glob : name, audiences),
      why: more ? `${group.length} files, such as ${name}: ${why}` : why,
      files: group.map(({ file }) => file.path),
    };
  });
}

function wishFor(file: JudgedFile, { site, graph, onlyAudience }: Survey): Wish | undefined {
  const { guess, audiences, route, rules, origin } = file;
  const needsRule = site.strict && !rules.own[0] && !onlyAudience;
  const dispute = needsRule && origin === 'public' && disputeOver(file);
  const reads =
    needsRule &&
    route?.isOwn &&
    ['use', 'page'].includes(file.basis) &&
    !file.made &&
    graph.readsDocs(route.file);
  const why = guess?.reason ?? (dispute ? `it ${dispute}` : reads && `${route.file} ${READS_DOCS}`);
  // No rule can say "nobody", and none is needed for it.
  if (!why || !audiences[0]) return undefined;
  // The bundler's name for a file changes with its bytes.
  const name = file.pageName ?? file.places.find((place) => !place.startsWith('../')) ?? file.path;
  const mayOpen =
    [file.ceiling, rules.limit].every((limit) => limit.includes('public')) && file.made?.kind !== 'page';
  if (guess?.evidence !== 'public-only' || audiences.includes('public') || !mayOpen)
    return { file, name, audiences, why };
  return { file, name, audiences: ['public'], why: `${why}. Until a rule opens it, it is not public` };
}

/** With `strict`, the build stops once, and names them all. */
export function checkStrict(survey: Survey, toPaste: readonly RuleToPaste[]): Complaint[] {
  const { site, routes, graph, snapshot, onlyAudience } = survey;
  if (!site.strict) return [];
  const [all, problems] = [[...toPaste], [] as string[]];
  for (const { route, file, rules, audience } of onlyAudience ? [] : routes) {
    const isOnDemand = route.origin === 'project' && !route.isPrerendered;
    if (!isOnDemand || !rules.every(isForWholeSite) || !graph.readsDocs(file, snapshot.readingModules))
      continue;
    const glob = toName(
      route.pattern
        .replace(/\[\.{3}[^\]]+\](.?)/g, (_, next) => (next ? `**/*${next}` : '**'))
        .replace(/\[.+?\]/g, '*'),
    );
    if (!route.params[0] || !coversPages(glob, survey))
      all.push({ lines: writeRule(glob, [audience]), why: `${file} ${READS_DOCS}`, files: [] });
    else
      problems.push(
        `${file} ${READS_DOCS}, and a rule for it would cover pages too. With \`strict\`, call that function, or move the route into a folder.`,
      );
  }
  if (all[0])
    problems.push(
      `With \`strict\`, these need a rule. Check each, and paste it into gatehouse({ access }):\n${describeRules(all)}`,
    );
  return problems.map(problem);
}

function coversPages(glob: string, { pages, routes }: Survey): boolean {
  const { covers } = compileRule({ glob, audience: 'signed-in' });
  const others = routes.flatMap(({ route }) =>
    route.isPrerendered || route.params[0] ? [] : toName(route.pattern),
  );
  return [...pages.flatMap(({ name, source }) => [name, source.place]), ...others].some((name) =>
    covers(name),
  );
}
