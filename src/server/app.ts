import type { BaseApp } from 'astro/app';
import { createApp } from 'astro/app/entrypoint';
import { setGetEnv } from 'astro/env/setup';

/** Starlight looks for content that a site need not have, and Astro would say so on every notice and 404 page. */
const NEEDLESS_WARNING = /^Entry docs → 404 was not found|^The collection "i18n" does not exist/;

export function createAstroApp(streaming: boolean): BaseApp {
  setGetEnv((key) => process.env[key]);
  const app = createApp({ streaming });
  const warn = app.logger.warn.bind(app.logger);
  app.logger.warn = (label, message, ...rest) =>
    void (NEEDLESS_WARNING.test(message) || warn(label, message, ...rest));
  return app;
}
