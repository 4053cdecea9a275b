import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, URL } from 'node:url';

export const FIXTURES = fileURLToPath(new URL('../fixtures/released', import.meta.url));

export function readFixture(name) {
  return readFileSync(join(FIXTURES, name), 'utf8');
}

export function readLines(name) {
  return readFixture(name).trimEnd().split('\n');
}

export function writeLines(name, lines) {
  writeFileSync(join(FIXTURES, name), `${lines.join('\n')}\n`);
}
