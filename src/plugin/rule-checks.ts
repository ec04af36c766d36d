import type { IntegrationResolvedRoute } from 'astro';
import { describeAudience } from '../access/audience.ts';
import { acrossLocales, type Locales } from '../access/locales.ts';
import type { Page } from '../access/pages.ts';
import { toName, type Rule } from '../access/rules.ts';

function asksForRoles(rule: Rule): boolean {
  return typeof rule.audience !== 'string';
}

function closes(rule: Rule): boolean {
  return rule.audience !== 'public';
}

/** Pages whose frontmatter says `public` and is overruled. */
export function overruledPages(pages: readonly Page[]): { problems: string[]; warnings: string[] } {
  const problems: string[] = [];
  const warnings: string[] = [];
  for (const { source, audience, rules, originals } of pages) {
    const isFallback = originals.some((original) => original.source === source);
    if (isFallback || source.declared !== 'public' || audience === 'public') continue;
    const rule = rules.find(asksForRoles);
    if (rule) {
      problems.push(
        `${source.file}: \`access: public\` lies under the rule '${rule.glob}' (${describeAudience(rule.audience)}), which a page cannot widen. Move the page, or remove its \`access\`.`,
      );
    } else {
      const cause = originals[0] ? `it translates ${originals[0].source.file}` : 'a rule covers it';
      warnings.push(
        `${source.file} says \`access: public\`, but ${cause}, so it stays ${describeAudience(audience)}.`,
      );
    }
  }
  return { problems, warnings };
}

/** `covered` holds, for each page, file and route, the rules that cover it. */
export function idleRuleProblems(rules: readonly Rule[], covered: readonly (readonly Rule[])[]): string[] {
  return rules.flatMap((rule) => {
    const matches = covered.filter((covering) => covering.includes(rule));
    if (matches.length === 0) {
      return [
        `Astro config: the rule '${rule.glob}' matches no page, file or route. Check its spelling, or remove it. Globs start at the site's root, as in 'hr/**', with no base, src/content/docs or public in front.`,
      ];
    }
    const above =
      rule.audience === 'public' &&
      matches.every((covering) => covering.some(closes)) &&
      matches[0]?.find(closes);
    return above
      ? [
          `Astro config: the public rule '${rule.glob}' lies under the rule '${above.glob}' (${describeAudience(above.audience)}), which it cannot widen. Move what it names, or remove one of the two.`,
        ]
      : [];
  });
}

/** The rules that can cover some address of a route, for one list in `covered` per such address. */
export function rulesReaching(
  route: IntegrationResolvedRoute,
  rules: readonly Rule[],
  locales: Locales,
): Rule[][] {
  const stand = (pattern: string): string => toName(pattern.replace(/\[[^\]]+\]|\*+/g, 'x'));
  const fits = (name: string): boolean =>
    [`/${name}`, `/${name}/`].some((path) => route.patternRegex.test(path));
  const named =
    route.params.length > 0
      ? rules.flatMap((rule) => acrossLocales(stand(rule.pattern), locales)).filter(fits)
      : [];
  return [stand(route.pattern), ...named].map((name) =>
    rules.filter((rule) => acrossLocales(name, locales).some((spelling) => rule.covers(spelling))),
  );
}
