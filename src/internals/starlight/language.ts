// Astro settles a request's language before a rewrite, and Starlight has no public way to get `t` for another one.
// Its middleware reads no more of a context than this. Were that to change, a notice would be in the default language.
import { onRequest } from '@astrojs/starlight/locals';
import type { APIContext } from 'astro';

export function translateInto(locals: App.Locals, lang: string | undefined): void {
  void onRequest({ locals, currentLocale: lang } as APIContext, async () => new Response());
}
