import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';

const ROOT = join(import.meta.dirname, '../..');
const PATH_IN_BACKTICKS = /`((?:apps|libs|test|docs|lint|\.ci|\.github)\/[^`\s]+)`/g;

it.each(['docs/architecture.md', 'CONTRIBUTING.md'])('%s names only files that exist', (page) => {
  const text = readFileSync(join(ROOT, page), 'utf8');
  const paths = [...text.matchAll(PATH_IN_BACKTICKS)].map(([, path]) => path);
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});
