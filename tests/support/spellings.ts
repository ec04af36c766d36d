// Ways to ask for a thing that a gate and a router might read differently.

export function oddSpellingsOf(address) {
  const path = encodeURI(address);
  const escaped = (prefix) =>
    path.replace(/(?<!%.?)[a-z]/g, (letter) => prefix + letter.charCodeAt(0).toString(16));
  const inner = (slash) => `/${path.slice(1).replaceAll('/', slash)}`;
  return [
    `${path}//`,
    `/${path}`,
    inner('//'),
    inner('%2F'),
    inner('%252F'),
    inner('\\'),
    inner('%5C'),
    escaped('%'),
    escaped('%25'),
    path.toUpperCase(),
    `/welcome/..${path}`,
    `/welcome/%2e%2e${path}`,
    `/welcome/%252e%252e${path}`,
    `/_astro/..%2f${path.slice(1)}`,
    `/healthz/..${path}`,
    `/.${path}`,
    `${path}.html`,
    `${path}/index.html`,
    `${path}%00`,
    `${path};.css`,
    `${path}/?throw`,
    `${path}?x=.css`,
  ];
}

/** A file by way of the image endpoint. `open` is an image that anyone may have. */
export function imageQueriesFor(path, open) {
  const href = encodeURIComponent(path);
  return [
    `href=${href}&f=webp`,
    `href=${encodeURIComponent(open)}&href=${href}&f=png`,
    `href=${href}&f=svg`,
    `href=/../server/protected${href}&f=png`,
    `href=${encodeURIComponent(href)}&f=png`,
  ].map((query) => `/_image?${query}`);
}

/** A file by its place in `dist`. */
export function diskPathsOf(path) {
  return [`/${path}`, `/../${path}`, path.replace(/^server/, '')]
    .filter((each) => each.startsWith('/'))
    .map(encodeURI);
}
