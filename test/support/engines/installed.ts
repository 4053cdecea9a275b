import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

const FOLDERS = [...(process.env.PATH ?? '').split(delimiter), '/usr/local/sbin', '/usr/sbin'];
const find = (program) => FOLDERS.map((folder) => join(folder, program)).find(existsSync) ?? null;

export const MARIADBD = find('mariadbd');

/** Where .ci/install-clickhouse puts it. */
const chdb = join(
  process.env.ASSAY_CHDB_DIR ?? join(homedir(), '.cache/assay/chdb'),
  'node_modules/chdb',
);
export const CHDB = existsSync(chdb) ? chdb : null;

/** A real Trino, with a catalog that can be written to: http://user@host:8080/memory. */
export const TRINO_URL = process.env.ASSAY_TEST_TRINO_URL || null;

/**
 * What an engine's tables, or a test's copies of them, cannot hold, so that a test of it has
 * nothing to run on.
 */
const UNHELD = {
  mysql: ['NaN', 'infinite times', 'any name', 'a name twice', 'schemas', 'rows as values'],
  clickhouse: ['timestamps without a zone', 'infinite times', 'schemas', 'rows as values'],
  trino: ['infinite times', 'capitals in names', 'schemas', 'rows as values'],
  'trino-stand-in': ['infinite times', 'rows as values'],
};
export const holds = (engine, values) => !UNHELD[engine]?.includes(values);

/**
 * For `skipIf`. In CI only a real Trino may be absent, so a missing server fails the tests that
 * need it.
 */
export function lacks(engine) {
  if (engine === 'trino') {
    return TRINO_URL === null;
  }
  return { mysql: MARIADBD, clickhouse: CHDB }[engine] === null && process.env.CI !== 'true';
}
