// Writes test/fixtures/released with a built checkout of the release, which is commit c21ca17:
//
//   node test/released/record.js CHECKOUT DATABASE_URL
//
// The database must be empty. It needs nats-server, python3, and a pg_dump that is no older than
// the database's server.
import { resolve } from 'node:path';
import { argv } from 'node:process';
import { describeChecks } from './checks.js';
import { writeLines } from './fixtures.js';
import { recordStore } from './record-store.js';
import { commandSurface } from './surface/commands.js';
import { keySurface, routeSurface, webhookSurface } from './surface/schemas.js';
import { pythonSurface, typeScriptSurface } from './surface/sdks.js';

const checkout = resolve(argv[2]);
const lib = (name) => import(`${checkout}/dist/libs/${name}/src/index.js`);
const libs = {};
for (const name of ['bus', 'config', 'dsl', 'embedded', 'measures', 'quality']) {
  libs[name] = await lib(name);
}
// The release kept the model in its dsl lib.
libs.model = libs.dsl;

const { checks, corpus } = await describeChecks(libs);
const toJson = (entry) => JSON.stringify(entry);
writeLines('checks.jsonl', checks.map(toJson));
writeLines('soda-corpus.jsonl', corpus.map(toJson));

const { dump, facts, openApi, webhookRequest } = await recordStore(checkout, argv[3], libs);
writeLines('store.sql', dump);
writeLines('store.json', [JSON.stringify(facts, null, 2)]);

const surfaces = {
  routes: routeSurface(openApi),
  webhook: webhookSurface(webhookRequest),
  keys: keySurface(libs),
  commands: await commandSurface(
    checkout,
    (path) => import(`${checkout}/dist/apps/cli/src/${path}.js`),
  ),
  typescript: typeScriptSurface(checkout),
  python: pythonSurface(checkout),
};
for (const [name, lines] of Object.entries(surfaces)) {
  writeLines(`surface/${name}.txt`, [...new Set(lines)].sort());
}
