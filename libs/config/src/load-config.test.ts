import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { redact } from '#libs/settings';
import { tempFolder } from '../../../test/support/project.js';
import { loadConfig } from './load-config.js';

async function load(text, environment = {}) {
  const directory = await tempFolder({ 'assay.yml': text });
  return { directory, ...(await loadConfig(join(directory, 'assay.yml'), environment)) };
}

it('resolves paths against its own folder, and reads the environment', async () => {
  const text =
    'checks: rules\nsources:\n  w:\n    type: postgres\n    url: ${URL}\n    timeout: ${LIMIT:-90s}\n    concurrency: ${N}';
  const { config, directory } = await load(text, { N: '2', URL: 'postgres://u:hunter2@db/x' });
  expect(config.checks).toEqual([join(directory, 'rules')]);
  expect(config.sources.get('w')).toMatchObject({ timeoutMs: 90_000, concurrency: 2 });
  expect(config.sources.get('w').url.reveal()).toBe('postgres://u:hunter2@db/x');
});

it('needs no secret to load, and never shows one', async () => {
  const { config } = await load({
    sources: {
      a: { type: 'postgres', url: '${URL}' },
      b: { type: 'postgres', url: 'postgres://u:hunter2@db' },
    },
  });
  expect(() => config.sources.get('a').url.reveal()).toThrow(
    'the environment variable URL is not set',
  );
  expect(
    JSON.stringify([...config.sources]) + inspect(config, { depth: null, showHidden: true }),
  ).not.toContain('hunter2');
});

it('reports every problem at its place', async () => {
  const loading = load(
    'sources:\n  a: {type: postgress}\n  b: {type: postgres, timezone: Mars}\nnotifers: {}',
  );
  const { problems } = await loading.catch((error) => error);
  expect(problems.map(({ line, column, message }) => `${line}:${column} ${message}`)).toEqual([
    '2:13 sources.a.type: unknown value "postgress"; did you mean "postgres"?',
    '3:3 sources.b.url: is required',
    expect.stringMatching(/^3:33 sources.b.timezone: unknown time zone "Mars"/),
    '4:1 unknown key "notifers"; did you mean "notifiers"?',
  ]);
});

it("redacts a URL's password in either spelling", () => {
  expect(redact('tried p%40ss and p@ss', ['postgres://u:p%40ss@db/x'])).toBe(
    'tried [hidden] and [hidden]',
  );
});
