import { createLocalJWKSet, type JSONWebKeySet } from 'jose';
import { networkHint } from '../config/network-hints.ts';
import { providerFetch, providerJson } from '../sdk/provider-fetch.ts';
import type { Finding } from './definition.ts';

/** For `doctor`: whether the address in this variable gives public keys. */
export async function checkKeys(check: string, variable: string, url: string): Promise<Finding> {
  try {
    const reply = await providerFetch(url, { headers: { accept: 'application/json' } });
    const { keys } = createLocalJWKSet((await providerJson(reply, variable)) as JSONWebKeySet).jwks();
    if (keys.length === 0) throw new Error('Its list is empty');
    return {
      check,
      status: 'ok',
      message: `${variable} gives ${keys.length === 1 ? 'one key' : `${keys.length} keys`}.`,
    };
  } catch (error) {
    const { message } = error as Error;
    return {
      check,
      status: 'problem',
      message: `${variable} gives no keys. ${message}.`,
      fix: networkHint(message, process.env) ?? `Set ${variable} to the address of a JSON Web Key Set.`,
    };
  }
}
