import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';
import { PROJECTS } from '../../vitest.config.js';
import { ROOT } from '../support/processes.js';

const find = (patterns, ignore = []) => globSync(patterns, { cwd: ROOT, ignore });

it('runs every test file in exactly one project', () => {
  const run = PROJECTS.flatMap(({ include, exclude }) => find(include, exclude));
  const written = find('**/*.test.{ts,tsx,js}', ['**/node_modules', 'dist']);
  expect(run.sort()).toEqual(written.sort());
});
