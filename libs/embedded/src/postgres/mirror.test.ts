import { chmod, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import type { Distribution } from './distribution.js';
import { mirror } from './mirror.js';

let scratch: string;
let copy: string;
let distribution: Distribution;

beforeEach(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'assay-test-'));
  copy = join(scratch, 'copy');
  const root = join(scratch, 'native');
  distribution = {
    root,
    label: 'test',
    links: [{ path: 'lib/libpq.so', original: 'lib/libpq.so.5' }],
  };
  await mkdir(join(root, 'lib'), { recursive: true });
  await writeFile(join(root, 'lib/libpq.so.5'), 'library');
});
afterEach(() => rm(scratch, { recursive: true }));

describe('mirror', () => {
  it('can be made by several servers at once', async () => {
    await Promise.all([1, 2, 3].map(() => mirror(distribution, copy)));
    expect((await readdir(join(copy, 'lib'))).sort()).toEqual(['libpq.so', 'libpq.so.5']);
  });

  it('restores files that were cut short or removed', async () => {
    await mirror(distribution, copy);
    await writeFile(join(copy, 'lib/libpq.so.5'), '');
    await rm(join(copy, 'lib/libpq.so'));
    await mirror(distribution, copy);
    expect(await readFile(join(copy, 'lib/libpq.so'), 'utf8')).toBe('library');
  });

  it('refuses a folder that others can write to', async () => {
    await mkdir(copy);
    await chmod(copy, 0o777);
    await expect(mirror(distribution, copy)).rejects.toThrow('can be changed by another user');
  });
});
