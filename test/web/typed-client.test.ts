import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

const WEB = resolve('apps/web');
const ROUTES = resolve('dist/apps/api/routes.d.ts');
/** It exists only in the compiler's memory. */
const CALLS = resolve(WEB, 'src/calls.ts');

const PRELUDE = `import { send } from './api/client'; import { useFetch } from './api/hooks'; const id = '1';`;

const RIGHT = [
  `useFetch('GET /alerts', { query: { status: 'open', size: 1, tag: null } }).data?.items[0]?.check_name;`,
  `useFetch('GET /results/{id}', id ? { params: { id } } : null);`,
  `const state: string = (await send('DELETE /runs/{id}', { params: { id } })).state;`,
  `send('POST /runs', { body: { check_ids: [id], variables: { anything: 1 } } });`,
  `send('POST /quality/checks', { body: { check_type: 'yaml', parameters: [{ name: 'a' }] } });`,
];

const WRONG = {
  'an unknown route': `useFetch('GET /alarms', {});`,
  'a method that the path lacks': `send('DELETE /alerts/{id}', { params: { id } });`,
  'a fetch that would change something': `useFetch('DELETE /session', {});`,
  'a missing path parameter': `send('GET /runs/{id}', {});`,
  'a misnamed path parameter': `send('GET /runs/{id}', { params: { run: id } });`,
  'an unknown query key': `useFetch('GET /alerts', { query: { size: 1, colour: 'red' } });`,
  'an unknown query key in a spread': `const filters = { colour: 'red' }; useFetch('GET /alerts', { query: { ...filters, size: 1 } });`,
  'a query on a route that takes none': `useFetch('GET /queues', { query: { size: 1 } });`,
  'a value outside an enum': `useFetch('GET /alerts', { query: { status: 'shut' } });`,
  'a missing body': `send('POST /session', {});`,
  'a body on a route that takes none': `send('DELETE /session', { body: { token: id } });`,
  'a body value of another type': `send('POST /session', { body: { token: 1 } });`,
  'an unknown key deep in a body': `send('POST /quality/checks', { body: { check_type: 'yaml', parameters: [{ name: 'a', colour: 1 }] } });`,
  'a field that the response lacks': `useFetch('GET /queues', {}).data?.alerts;`,
  'a response field that may be null': `(await send('GET /results/{id}', { params: { id } })).value.toFixed();`,
};

/** Compiles the calls, one to a line, with the UI's options. Returns those that have an error. */
function refused(calls, routes = readFileSync(ROUTES, 'utf8')) {
  const { config } = ts.readConfigFile(resolve(WEB, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, WEB);
  const files = { [ROUTES]: routes, [CALLS]: [PRELUDE, ...calls].join('\n') };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files[path] ?? ts.sys.readFile(path);

  const program = ts.createProgram([CALLS], options, host);
  const file = program.getSourceFile(CALLS);
  const errors = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ];
  const lines = errors.map(({ start }) => file.getLineAndCharacterOfPosition(start).line);
  return [PRELUDE, ...calls].filter((_, line) => lines.includes(line));
}

it('compiles the calls that the API takes, and no others', () => {
  expect(refused([...RIGHT, ...Object.values(WRONG)])).toEqual(Object.values(WRONG));
});

it('stops compiling a call when its route is renamed', () => {
  const renamed = readFileSync(ROUTES, 'utf8').replace('"GET /alerts"', '"GET /alarms"');
  expect(refused(RIGHT, renamed)).toEqual([RIGHT[0]]);
});
