import { expect, test } from 'vitest';
import { authorizationParameters } from '../../src/protocols/oidc/authorization-parameters.ts';
import { readClaim } from '../../src/protocols/oidc/claims.ts';
import { Seal } from '../../src/protocols/seal.ts';

const [OLD, NEW] = ['o'.repeat(32), 'n'.repeat(32)];
const BINDING = ['https://docs.test', 'https://id.test', 'docs'];

test('a sealed value opens under a listed secret, and for its own site, issuer, client and purpose alone', async () => {
  const sealed = await new Seal([OLD], BINDING).close('session', { id: 1 }, Date.now() / 1000 + 60);
  expect(await new Seal([NEW, OLD], BINDING).open('session', sealed)).toEqual({ id: 1 });
  expect(await new Seal([NEW], BINDING).open('session', sealed)).toBeUndefined();
  expect(await new Seal([OLD], BINDING).open('state', sealed)).toBeUndefined();
  for (const index of BINDING.keys())
    expect(await new Seal([OLD], BINDING.with(index, 'other')).open('session', sealed)).toBeUndefined();
});

test('a value sealed in format version 1 still opens', async () => {
  const stored =
    'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIiwidHlwIjoic2Vzc2lvbiIsInYiOjF9..Y7KwL4JTWXgNTLeI._hQfLLlZDkrPbAxYSsvDRopsI9WcWMwRmQmuE56PEUv0nfkLnP5zIPY.0AG-bDRnoNtcDAGjbZYx8Q';
  expect(await new Seal([OLD], BINDING).open('session', stored)).toEqual({ id: 'stored' });
});

test.each([
  ['groups', { groups: ['a'] }],
  ['realm_access.roles', { realm_access: { roles: ['a'] } }],
  ['https://example.com/v1.0/roles', { 'https://example.com/v1.0/roles': ['a'] }],
  [
    'resource_access.docs.example.com.roles',
    { resource_access: { docs: {}, 'docs.example.com': { roles: ['a'] } } },
  ],
])('the claim %s is found', (name, claims) => expect(readClaim(claims, name)).toEqual(['a']));

const offered = {
  supportedScopes: ['openid', 'offline_access', 'groups'],
  scopes: undefined,
  prompt: undefined,
  occasion: 'first',
  issuer: 'https://id.test',
};
test.each([
  [{}, { scope: 'openid profile email offline_access groups', prompt: 'consent' }],
  [{ occasion: 'again' }, { scope: 'openid profile email offline_access groups' }],
  [
    { scopes: 'profile, email', occasion: 'fresh' },
    { scope: 'openid profile email', prompt: 'login' },
  ],
  [{ prompt: 'off' }, { scope: 'openid profile email offline_access groups' }],
  [
    { issuer: 'https://accounts.google.com' },
    { scope: 'openid profile email', prompt: 'consent', access_type: 'offline' },
  ],
  [
    { issuer: 'https://login.microsoftonline.com/t/v2.0', supportedScopes: ['offline_access'] },
    { scope: 'openid profile email offline_access' },
  ],
  [
    { issuer: 'https://id.test/application/o/docs/', supportedScopes: [], occasion: 'fresh' },
    { scope: 'openid profile email', max_age: '15' },
  ],
  ...['login.microsoftonline.com', 'login.microsoftonline.us', 'sample.ciamlogin.com'].flatMap((host) =>
    [
      [undefined, 'login'],
      ['select_account', 'select_account'],
      ['consent', 'login'],
    ].map(([given, prompt]) => [
      { issuer: `https://${host}/t/v2.0`, prompt: given, occasion: 'fresh' },
      { scope: 'openid profile email offline_access groups', prompt },
    ]),
  ),
])('%j asks for %j', (choices, expected) =>
  expect(authorizationParameters({ ...offered, ...choices })).toEqual(expected),
);
