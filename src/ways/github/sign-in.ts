import { foldEmail, isDenied } from '../../access/admission.ts';
import { GitHubClient } from '../../protocols/github/client.ts';
import { CodeFlow } from '../../sessions/code-flow.ts';
import { namedRoles } from '../../sessions/roles.ts';
import type { Way } from '../../sessions/way.ts';
import { settings } from '../../site/settings.ts';
import { site } from '../../site/site.ts';
import type { GitHubSettings } from './settings.ts';

export function start(chosen: GitHubSettings, siteAddress: string): Way {
  // A cookie is for one organisation.
  const issuer = `${chosen.issuer} ${chosen.organisation.toLowerCase()}`;
  return new CodeFlow(
    new GitHubClient(chosen, { teams: namedRoles, chooseEmail }),
    { ...chosen, issuer, scopes: '', rolesClaim: undefined },
    siteAddress,
  );
}

/** A GitHub account has several addresses, and the work one is often not the first. One that the site names counts. */
function chooseEmail(verified: string[]): string | undefined {
  const { admission } = settings();
  const tests = [
    (email: string) => isDenied({ email }, admission),
    (email: string) => Object.values(site.members).some((members) => members.includes(foldEmail(email))),
    (email: string) => admission.emailDomains?.some((domain) => foldEmail(email).endsWith(`@${domain}`)),
  ];
  return tests.map((isIt) => verified.find(isIt)).find(Boolean) ?? verified[0];
}
