import { envFilesIn, lostLimitsIn, withEnvFile } from '../config/env-file.ts';
import type { Environment } from '../config/variables.ts';
import { parseSettings, type Settings } from '../config/env.ts';
import { GUARDS, readNames } from '../config/names.ts';
import { warnOnce } from './log.ts';
import { site } from './site.ts';

let current: Settings | undefined;

export class SettingsError extends Error {}

/** Read on first use, from the running process. The build never asks, so it needs none and keeps none. */
export function settings(): Settings {
  if (current) return current;
  const files = site.dev ? [site.dev.envFile] : envFilesIn(process.execArgv);
  const env = files.reduceRight<Environment>((over, file) => withEnvFile(file, over), process.env);
  if (files.length === 0) warnOfUnreadFile(readNames(env).env);
  const parsed = parseSettings(env, {
    production: !site.dev,
    base: site.base,
    hasDefaultAccess: !!site.defaultAccess,
  });
  [...files.flatMap(lostLimitsIn), ...parsed.warnings].forEach(warnOnce);
  if (!parsed.settings) {
    throw new SettingsError(
      ['Gatehouse cannot start with these settings:', ...parsed.problems].join('\n  - '),
    );
  }
  return (current = parsed.settings);
}

/** `doctor` reads `.env`, so it would vouch for a limit that this server does not have. */
function warnOfUnreadFile(env: Environment): void {
  let unread: Environment = {};
  try {
    unread = withEnvFile('.env', {});
  } catch {
    // A file that this process may not read is not meant for it.
  }
  for (const name of Object.keys(unread).filter((each) => GUARDS.test(each) && unread[each] && !env[each]))
    warnOnce(
      `${name} is in .env, which this server was not started with. Start it with node --env-file=.env.`,
    );
}
