/** Passes the browser on to `next`, whose query ends in an address to come back to, with the `#heading` added to that. */
export function headingPage(next: string, label: string): Response {
  const escape = (text: string): string =>
    text.replace(/[&<>"']/g, (char) => (char === '&' ? '&amp;' : `&#${char.charCodeAt(0)};`));
  // The refresh is for browsers with no JavaScript. Where the script runs, it goes first and cancels that.
  const html = `<!doctype html><meta charset="utf-8"><meta name="color-scheme" content="light dark"><meta name="robots" content="noindex">
<link rel="icon" href="data:,"><meta http-equiv="refresh" content="0;url=${escape(next)}"><title>${escape(label)}</title>
<a href="${escape(next)}">${escape(label)}</a>
<script>location.replace(document.links[0].href + encodeURIComponent(location.hash))</script>`;
  return new Response(html, { headers: { 'content-type': 'text/html; charset=utf-8' } });
}
