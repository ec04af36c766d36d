import { createPrivateKey, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';

const PEM = /-----BEGIN ([A-Z ]+)-----(.*?)-----END \1-----/gs;
const FROM_PRIVATE = 'Get it with: openssl pkey -in private.pem -pubout';
const IS_PRIVATE = `holds a private key, which can sign anyone in and belongs in your app alone. Make a new pair, and set the public half here. ${FROM_PRIVATE}`;

/** One or more PEMs, however a dashboard has bent their line breaks, or JWKs. Throws the end of a sentence that starts with the variable. */
export function readPublicKeys(written: string): KeyObject[] {
  if (/PRIVATE\s+KEY|"d"\s*:/.test(written)) throw new Error(IS_PRIVATE);
  if (written.split('-----BEGIN').length > written.split('-----END').length)
    throw new Error('is cut short, with no -----END line. In .env, put the whole key in double quotes.');
  let keys: (KeyObject | 'private')[] = [];
  try {
    keys = /^[[{]/.test(written) ? fromJson(written) : fromPem(written.replace(/\\+[nr]/g, ' '));
  } catch {
    // The parser's own message could quote the value.
  }
  if (keys.length === 0)
    throw new Error(
      `is neither a PEM that starts with -----BEGIN PUBLIC KEY----- nor a JWK. ${FROM_PRIVATE}`,
    );
  return keys.map((key) => {
    if (key === 'private') throw new Error(IS_PRIVATE);
    if (algorithmOf(key)) return key;
    throw new Error(
      'holds a kind of key that is not taken. Use Ed25519, P-256, or RSA of 2,048 bits or more.',
    );
  });
}

export function algorithmOf({
  asymmetricKeyType: type,
  asymmetricKeyDetails: details,
}: KeyObject): string | undefined {
  if (type === 'ed25519') return 'EdDSA';
  if (type === 'ec' && details?.namedCurve === 'prime256v1') return 'ES256';
  return type === 'rsa' && (details?.modulusLength ?? 0) >= 2048 ? 'RS256' : undefined;
}

function fromJson(text: string): KeyObject[] {
  const parsed = JSON.parse(text) as JsonWebKey & { keys?: JsonWebKey[] };
  return [parsed.keys ?? parsed].flat().map((key) => createPublicKey({ key, format: 'jwk' }));
}

function fromPem(text: string): (KeyObject | 'private')[] {
  const blocks = [...text.matchAll(PEM)];
  if (blocks.length > 0)
    return blocks.map(([, label = '', body = '']) => createPublicKey(pemOf(label, body)));
  try {
    return createPrivateKey(pemOf('PRIVATE KEY', text)) && ['private'];
  } catch {
    return [createPublicKey(pemOf('PUBLIC KEY', text))];
  }
}

function pemOf(label: string, body: string): string {
  return `-----BEGIN ${label}-----\n${body.trim().replace(/\s+/g, '\n')}\n-----END ${label}-----\n`;
}
