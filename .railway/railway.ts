// Needs the `railway` package: npm install --save-dev railway
import { execFileSync } from 'node:child_process';
import { defineRailway, github, preserve, project, service } from 'railway/iac';
import { DEPLOYED_VARIABLES } from 'starlight-gatehouse/variables';

/** This file owns one service. Without a partial, applying it would plan to delete all the others. */
export const partial = 'gatehouse';

/** Your service's name on Railway. */
const SERVICE = 'docs';

/** Their values stay in Railway. Add any variable of your own that the service has. */
const KEPT_VARIABLES = [...DEPLOYED_VARIABLES];

/** The repository and branch that the service deploys, by this clone's `origin`. A plan with no source would unlink them. */
function source(): ReturnType<typeof github> {
  const repository = /github\.com[:/](.+?)(\.git)?\/?$/.exec(git('remote', 'get-url', 'origin'))?.[1];
  if (!repository)
    console.error(
      "Do not apply this plan: `origin` is not on GitHub. Write your service's repository into .railway/railway.ts.",
    );
  const branch =
    git('symbolic-ref', '--short', 'refs/remotes/origin/HEAD').replace(/^origin\//, '') ||
    git('branch', '--show-current');
  return github(repository ?? 'OWNER/REPOSITORY', { branch: branch || 'main' });
}

function git(...args: string[]): string {
  try {
    return execFileSync('git', args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }).trim();
  } catch {
    return '';
  }
}

export default defineRailway((context) => {
  const docs = service(SERVICE, {
    source: source(),
    build: { builder: 'DOCKERFILE', dockerfilePath: 'Dockerfile' },
    start: 'node --max-semi-space-size=8 ./dist/server/entry.mjs',
    healthcheck: '/healthz',
    healthcheckTimeout: 60,
    deploy: { drainingSeconds: 30 },
    env: Object.fromEntries(KEPT_VARIABLES.map((name) => [name, preserve()])),
  });
  // `managed: false` asks the CLI to leave unlisted variables alone too. The package's types do not have it yet.
  const definition = { resources: [docs], variables: { managed: false } };
  return project(context?.projectName ?? 'docs', definition);
});
