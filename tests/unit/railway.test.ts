import { readFileSync } from 'node:fs';
import { createRailwayContext, project } from 'railway/iac';
import { expect, test, vi } from 'vitest';
import { VARIABLES } from '../../src/config/variables.ts';

// The package asks the program named in `_` for its version, expecting Railway's CLI. Node's is high enough.
vi.hoisted(() => (process.env._ = process.execPath));
const { default: program, partial } = await import('../../.railway/railway.ts');
const definition = await program(createRailwayContext({ projectName: 'mine' }), project);
const [docs] = definition.resources;

test('both Railway files build, start, check and drain alike', () => {
  const { build, deploy } = JSON.parse(readFileSync('railway.json', 'utf8'));
  expect({ build: docs.build, deploy: docs.deploy }).toEqual({ build, deploy });
  expect(deploy).toMatchObject({
    startCommand: 'HOST=0.0.0.0 node ./dist/server/entry.mjs',
    healthcheckPath: '/healthz',
    drainingSeconds: 30,
  });
});

test('it owns one service and keeps every variable', () => {
  expect([partial, definition.name, definition.resources.length, definition.variables]).toEqual([
    'gatehouse',
    'mine',
    1,
    { managed: false },
  ]);
  const deployable = Object.keys(VARIABLES).filter((name) => !name.startsWith('BYPASS_'));
  expect(docs.variables).toEqual(Object.fromEntries(deployable.map((name) => [name, { type: 'preserve' }])));
});
