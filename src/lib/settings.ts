import { withEnvFile } from '../config/env-file.ts';
import { parseSettings, type Settings } from '../config/env.ts';
import { warnOnce } from './log.ts';
import { site } from './site.ts';

let current: Settings | undefined;

export class SettingsError extends Error {}

/** Read on first use, from the running process. The build never asks, so it needs none and keeps none. */
export function settings(): Settings {
  if (current) return current;
  const env = site.dev ? withEnvFile(site.dev.envFile, process.env) : process.env;
  const parsed = parseSettings(env, { production: !site.dev, base: site.base });
  parsed.warnings.forEach(warnOnce);
  if (!parsed.settings) {
    throw new SettingsError(
      ['Gatehouse cannot start with these settings:', ...parsed.problems].join('\n  - '),
    );
  }
  return (current = parsed.settings);
}
