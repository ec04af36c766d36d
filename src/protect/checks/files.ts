// Files whose readers are not the ones that their author is likely to expect.
import { covers, describeAudience, describeAudiences, isWithin } from '../../access/audience.ts';
import { opens } from '../../access/files.ts';
import { problem, warning, type Complaint } from '../complaints.ts';
import type { Use } from '../files/seen.ts';
import type { JudgedFile } from '../judge.ts';
import { packageOf } from '../graph.ts';
import type { Survey } from '../survey.ts';

export function checkFiles({ site }: Survey, files: readonly JudgedFile[]): Complaint[] {
  const taken = files
    .filter(({ path }) => site.agents && /^llms(-full)?\.txt$/.test(path))
    .map(({ path, route, audiences }) =>
      warning(
        `/${path} is one file for all its readers (${describeAudiences(audiences)}), and hides the one that \`agents\` makes for each. To get that one, remove ${
          packageOf(route?.file ?? '')
            .split('node_modules/')
            .at(-1) ||
          route?.file ||
          'the file, or the plugin that writes it'
        }.`,
      ),
    );
  return [...taken, ...files.flatMap((file) => closedByContent(file) ?? openedByLink(file) ?? [])];
}

/** Closing it in silence would break what its author asked for, so they must choose. A page's own copy just follows it. */
function closedByContent({
  path,
  wanted,
  audiences,
  basis,
  quotes,
  made,
  rules,
}: JudgedFile): Complaint | undefined {
  const rule = (made?.kind === 'page' ? rules.exact : rules.all).find((each) => opens([each]));
  const cause = quotes ? `holds ${quotes.what}` : made?.kind === 'page' && made.why;
  if (!wanted.includes('public') || audiences.includes('public') || !cause || (!rule && basis !== 'always'))
    return undefined;
  const fix = `Leave that page out of it, or ${rule ? `take it out of the rule '${rule.glob}'` : 'stop making it'}`;
  return quotes?.isCertain === false
    ? warning(
        `/${path} was to be public, but seems to hold ${quotes.what}, so it is for ${describeAudiences(audiences)}. ${fix}.`,
      )
    : problem(
        `/${path} is public and ${cause}. ${fix}${rule ? ', and it goes to those who may read all that it holds' : ''}.`,
      );
}

function openedByLink(file: JudgedFile): Complaint | undefined {
  const { path, audiences, signs, origin, basis, rules } = file;
  const dispute = !rules.exact[0] && disputeOver(file);
  if (dispute) return warning(`/${path} ${dispute}. Remove that link, or give the file a rule by its name.`);
  const link = signs.find(({ kind, audience }) => kind === 'link' && audience === 'public');
  const isLost = basis === 'use' && origin === 'public' && !audiences.includes('public');
  if (!link || !isLost || !rules.limit.includes('public')) return undefined;
  return warning(
    `A public link in ${link.by} leads to /${path}, but private pages use that file, so it is for ${describeAudiences(audiences)}. To give it to strangers, add the rule '${path}': 'public'.`,
  );
}

/** Names a link that hands a file to readers whom another place that uses it does not have. */
export function disputeOver({ basis, uses, audiences, isInChrome }: JudgedFile): string | undefined {
  if (basis !== 'use' || isInChrome) return undefined;
  const byPlace = Map.groupBy(uses, ({ by }) => by);
  const distinct = [
    ...Map.groupBy(uses, (use) => JSON.stringify([use.audience, use.isLink])).values(),
  ].flatMap(([first]) => first ?? []);
  const name = ({ by, audience }: Use): string => `${by} (${describeAudience(audience)})`;
  for (const wider of distinct.filter((use) => use.isLink).reverse()) {
    const granted = audiences.filter((audience) => isWithin(audience, wider.audience));
    const other = distinct.find(
      ({ by }) =>
        !covers(
          (byPlace.get(by) ?? []).map((use) => use.audience),
          granted,
        ),
    );
    if (other) return `is used by ${name(other)}, but a link in ${name(wider)} opens it to more readers`;
  }
  return undefined;
}
