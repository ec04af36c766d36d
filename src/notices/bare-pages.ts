// Two pages that read what follows an address's `#`, which no server is sent. None of the site's own scripts runs on them.

/** Passes the browser on to `next`, whose query ends in an address to come back to, with the `#heading` added to that. */
export function headingPage(next: string, label: string): Response {
  // The refresh is for browsers with no JavaScript. Where the script runs, it goes first and cancels that.
  return barePage(
    label,
    `<meta http-equiv="refresh" content="0;url=${escape(next)}"><a href="${escape(next)}">${escape(label)}</a>
<script>location.replace(document.links[0].href + encodeURIComponent(location.hash))</script>`,
  );
}

/** Takes a link's secret out of the address bar and the history, and posts it. With no JavaScript, the reader pastes the link. */
export function linkPage(action: string, label: string, question: string): Response {
  return barePage(
    label,
    `<meta name="viewport" content="width=device-width"><form method="post" action="${escape(action)}" style="font:1rem/2 system-ui;margin:2rem">
<label dir="auto">${escape(question)}<br><input name="link" required autocomplete="off"></label> <button>${escape(label)}</button></form>
<script>const [form] = document.forms; form.link.value = location.hash; history.replaceState(null, '', location.pathname + location.search); form.hidden = true; form.submit()</script>`,
  );
}

function barePage(title: string, rest: string): Response {
  const html = `<!doctype html><meta charset="utf-8"><meta name="color-scheme" content="light dark"><meta name="robots" content="noindex">
<link rel="icon" href="data:,"><title>${escape(title)}</title>${rest}`;
  return new Response(html, { headers: { 'content-type': 'text/html; charset=utf-8' } });
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (char) => (char === '&' ? '&amp;' : `&#${char.charCodeAt(0)};`));
}
