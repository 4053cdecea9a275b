import { expect, it } from 'vitest';
import * as config from '#libs/config';
import * as dsl from '#libs/dsl';
import * as measures from '#libs/measures';
import { dial, startAlerting } from '../support/alerting.js';
import { startPlatform } from '../support/platform.js';
import { ROOT } from '../support/processes.js';
import { readLines } from './fixtures.js';
import { commandSurface } from './surface/commands.js';
import { keySurface, routeSurface, webhookSurface } from './surface/schemas.js';
import { pythonSurface, typeScriptSurface } from './surface/sdks.js';

/**
 * A surface is a list of lines, each of which states one thing that a program may rely on. Today's
 * may have more lines than the release's. A line "X requires Y" works the other way round: it may
 * go, but a released X may not gain one.
 */
function expectKept(name, todaysLines) {
  const released = new Set(readLines(`surface/${name}.txt`));
  const today = new Set(todaysLines);
  const requirer = (line) => /^(.*) requires /.exec(line)?.[1];
  const gone = [...released].filter((line) => !today.has(line) && !requirer(line));
  const newlyRequired = [...today].filter(
    (line) => !released.has(line) && released.has(requirer(line)),
  );
  expect({ gone, newlyRequired }).toEqual({ gone: [], newlyRequired: [] });
}

it('keeps every route, with its role and the fields of its requests and replies', async () => {
  const { api } = await startPlatform({ checks: {}, apps: ['api'], inProcess: true });
  expectKept('routes', routeSurface(await api.get('/openapi.json')));
});

it("keeps the headers and fields of a webhook's request", async () => {
  const { run, hook } = await startAlerting({ level: dial('level') });
  await run({ level: 2 });
  expectKept('webhook', webhookSurface(hook.received[0]));
});

it('keeps the keys of check files and of assay.yml', () => {
  expectKept('keys', keySurface({ config, dsl, measures }));
});

it('keeps every command, flag and exit code', async () => {
  expectKept(
    'commands',
    await commandSurface(ROOT, (path) => import(`${ROOT}apps/cli/src/${path}.ts`)),
  );
});

it('keeps the exports of the TypeScript SDK and of assay/records', () => {
  expectKept('typescript', typeScriptSurface(ROOT));
});

it('keeps the names and arguments of the Python SDK and its operators', () => {
  expectKept('python', pythonSurface(ROOT));
});
