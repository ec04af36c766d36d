/** The option bounds the room for short-lived garbage, which saves about a third of the memory. */
const NODE_OPTION = '--max-semi-space-size=8';

export const DOCKER_IGNORED = ['.env', '.env.*', '.git', '.astro', 'dist', '**/node_modules'];

/** For each package manager: how to install from its lock file, and how to run a package's command. */
const COMMANDS: Record<string, [install: string, exec: string]> = {
  // It keeps to the lock file too. `npm ci` refuses one that an older npm wrote without other systems' binaries.
  npm: ['npm install --include=dev', 'npx'],
  pnpm: ['corepack enable && pnpm install --frozen-lockfile', 'pnpm exec'],
  yarn: ['corepack enable && yarn install', 'yarn run'],
  bun: ['npm install --global bun && bun install --frozen-lockfile', 'bun run'],
};

export function startScript(dist: string): string {
  return `node ${NODE_OPTION} --env-file-if-exists=.env ./${dist}/server/entry.mjs`;
}

export function dockerfile(packageManager: string, dist = 'dist'): string {
  const manager = packageManager in COMMANDS ? packageManager : 'npm';
  const [install, exec] = COMMANDS[manager] ?? [];
  return `# The build needs no settings and no secrets. Give those to the container when it starts.
FROM docker.io/library/node:24 AS build
WORKDIR /site
ENV ASTRO_TELEMETRY_DISABLED=1
COPY . .
RUN ${install}
RUN ${manager} run build && ${exec} gatehouse pack${dist === 'dist' ? '' : ` --dist ${dist}`} --into /app

# Only the built site and the packages that it loads. The server writes nothing, so run it with --read-only.
FROM docker.io/library/node:24-slim
WORKDIR /app
ENV NODE_ENV=production PORT=4321
COPY --from=build /app .
USER node
EXPOSE 4321
HEALTHCHECK CMD ["node", "-e", "fetch('http://localhost:' + process.env.PORT + '/healthz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
CMD ["node", "${NODE_OPTION}", "./${dist}/server/entry.mjs"]
`;
}
