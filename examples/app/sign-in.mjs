// The app's side of docs/app.md, in Node. It needs: npm install jose
// To try it: DOCS_URL=http://localhost:4321 DOCS_PRIVATE_KEY="$(cat private.pem)" node sign-in.mjs
import { createServer } from 'node:http';
import { importPKCS8, SignJWT } from 'jose';

/**
 * Where to redirect a signed-in user who has come from the docs with this nonce.
 * @param {{ id: string, name: string, roles: string[], apiKey: string, company: string }} user
 * @param {string} nonce
 */
export async function docsCallback({ id, name, roles, apiKey, company }, nonce) {
  const { DOCS_URL = '', DOCS_PRIVATE_KEY = '' } = process.env;
  const token = await new SignJWT({ nonce, name, roles, apiKey, company })
    .setProtectedHeader({ alg: 'EdDSA' })
    .setSubject(id)
    .setAudience(DOCS_URL)
    .setExpirationTime('1m')
    .sign(await importPKCS8(DOCS_PRIVATE_KEY, 'EdDSA'));
  return `${DOCS_URL}/auth/callback?token=${token}`;
}

if (import.meta.main) {
  // Your app takes this from its own session, and first sends a stranger to its own sign-in.
  const user = {
    id: '1',
    name: 'Sample Customer',
    roles: ['pro'],
    apiKey: 'sample-key-node',
    company: 'Sample Ltd',
  };
  createServer(async (request, response) => {
    const nonce = new URL(request.url ?? '/', 'http://localhost').searchParams.get('nonce') ?? '';
    response.writeHead(302, { location: await docsCallback(user, nonce), 'cache-control': 'no-store' }).end();
  }).listen(Number(process.env['PORT'] ?? 3001), '127.0.0.1', () =>
    console.log('The sample app is listening'),
  );
}
