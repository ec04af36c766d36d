import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createRailwayContext, project } from 'railway/iac';
import { expect, onTestFinished, test, vi } from 'vitest';
import { VARIABLES } from '../../src/config/variables.ts';

// The package asks the program named in `_` for its version, expecting Railway's CLI. Node's is high enough.
vi.hoisted(() => (process.env._ = process.execPath));
const { default: program, partial } = await import('../../.railway/railway.ts');
const plan = () => program(createRailwayContext({ projectName: 'mine' }), project);
const warned = vi.spyOn(console, 'error').mockImplementation(() => {});
const definition = await plan();
const [docs] = definition.resources;

test('both Railway files build, start, check and drain alike', () => {
  const { build, deploy } = JSON.parse(readFileSync('railway.json', 'utf8'));
  expect({ build: docs.build, deploy: docs.deploy }).toEqual({ build, deploy });
  expect(build).toEqual({ builder: 'DOCKERFILE', dockerfilePath: 'Dockerfile' });
  expect(deploy).toMatchObject({
    startCommand: 'node --max-semi-space-size=8 ./dist/server/entry.mjs',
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

test.each([
  ['git@github.com:sample-org/handbook.git', 'sample-org/handbook', 0],
  ['https://github.com/sample-org/hand.book', 'sample-org/hand.book', 0],
  ['https://git.example.com/handbook.git', 'OWNER/REPOSITORY', 1],
])('with the origin %s, the plan keeps the link to %s', async (origin, repo, warnings) => {
  const clone = mkdtempSync(join(tmpdir(), 'gatehouse-'));
  onTestFinished(() => (vi.unstubAllEnvs(), rmSync(clone, { recursive: true })));
  execFileSync('git', ['init', '--quiet', '--initial-branch=trunk', clone]);
  execFileSync('git', ['-C', clone, 'remote', 'add', 'origin', origin]);
  vi.stubEnv('GIT_DIR', join(clone, '.git'));
  warned.mockClear();
  expect((await plan()).resources[0].source).toMatchObject({ repo, branch: 'trunk' });
  expect(warned).toHaveBeenCalledTimes(warnings);
});
