// The scripts that Astro inlines are listed only in its manifest, and it has no way to silence one warning.
// Without either, a hidden block may take a widget's script with it, or the log is noisier. Nothing leaks.
import type { BaseApp } from 'astro/app';
import { createApp } from 'astro/app/entrypoint';
import { setGetEnv } from 'astro/env/setup';
import { knowInlinedScripts } from './shared-code.ts';

/** A site need not have its own 404 page, and Astro would say so on every notice and 404. */
const NEEDLESS_WARNING = /^Entry docs → 404 was not found/;

/** Astro 7.0 lets `astro/fetch` answer only a request that names its app, and throws for any other. */
export function withApp(request: Request, app: BaseApp): Request {
  Reflect.set(request, Symbol.for('astro.app'), app);
  return request;
}

export function createAstroApp(streaming: boolean): BaseApp {
  setGetEnv((key) => process.env[key]);
  const app = createApp({ streaming });
  knowInlinedScripts(app.manifest.inlinedScripts.values());
  // Astro imports a route's module anew for each request, which is a twentieth of the cost of a cached page.
  for (const [component, load] of app.manifest.pageMap ?? []) {
    let loaded: ReturnType<typeof load> | undefined;
    app.manifest.pageMap?.set(component, () => (loaded ??= load()));
  }
  // The content collections have a logger of their own, of the same class.
  const loggers = Object.getPrototypeOf(app.logger) as BaseApp['logger'];
  const { warn } = loggers;
  loggers.warn = function (label, message, ...rest): void {
    if (!NEEDLESS_WARNING.test(message)) warn.call(this, label, message, ...rest);
  };
  // In Astro 7.0 they have none.
  const warnOnConsole = console.warn;
  console.warn = (...parts: unknown[]): void =>
    void (NEEDLESS_WARNING.test(String(parts[0])) || warnOnConsole(...parts));
  return app;
}
