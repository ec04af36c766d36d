import { EncryptJWT, jwtDecrypt, type JWTPayload } from 'jose';

/** The format of sealed values. A release that changes it must go on reading the older ones. */
const FORMAT_VERSION = 1;

/** Encrypts small records that only this deployment can read or forge. */
export class Seal {
  readonly #binding: string;
  readonly #keys: Promise<CryptoKey[]>;

  /** The first secret seals and any of them opens. A value opens only under the `binding` that sealed it. */
  constructor(secrets: readonly string[], binding: readonly string[]) {
    this.#binding = JSON.stringify(binding);
    this.#keys = Promise.all(secrets.map((secret) => deriveKey(secret, this.#binding)));
  }

  /** `purpose` keeps one kind of value from standing in for another. `expiresAt` is in epoch seconds.
   * `isZipped` wins back what base64 costs, for a record that holds other sealed values. */
  async close(purpose: string, data: object, expiresAt: number, { isZipped = false } = {}): Promise<string> {
    const [key] = await this.#keys;
    if (!key) throw new TypeError('A seal needs at least one secret.');
    return new EncryptJWT({ data })
      .setProtectedHeader({
        alg: 'dir',
        enc: 'A256GCM',
        typ: purpose,
        v: FORMAT_VERSION,
        ...(isZipped && { zip: 'DEF' }),
      })
      .setExpirationTime(expiresAt)
      .encrypt(key);
  }

  /** The record, or `undefined` if the value is forged, foreign, past its time or of an unknown format. */
  async open<T>(purpose: string, sealed: string | undefined): Promise<T | undefined> {
    if (!sealed) return undefined;
    for (const key of await this.#keys) {
      const opened = await jwtDecrypt<JWTPayload & { data: T }>(sealed, key, {
        keyManagementAlgorithms: ['dir'],
        contentEncryptionAlgorithms: ['A256GCM'],
        requiredClaims: ['exp'],
        typ: purpose,
      }).catch(() => undefined);
      if (opened?.protectedHeader['v'] === FORMAT_VERSION) return opened.payload.data;
    }
    return undefined;
  }
}

async function deriveKey(secret: string, binding: string): Promise<CryptoKey> {
  const encoder = new TextEncoder();
  const material = await crypto.subtle.importKey('raw', encoder.encode(secret), 'HKDF', false, ['deriveKey']);
  return crypto.subtle.deriveKey(
    {
      name: 'HKDF',
      hash: 'SHA-256',
      salt: encoder.encode('starlight-gatehouse'),
      info: encoder.encode(binding),
    },
    material,
    { name: 'AES-GCM', length: 256 },
    false,
    ['encrypt', 'decrypt'],
  );
}
