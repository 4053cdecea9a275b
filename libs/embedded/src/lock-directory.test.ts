import { mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { lockDirectory } from './index.js';

let scratch: string;
beforeEach(async () => void (scratch = await mkdtemp(join(tmpdir(), 'assay-test-'))));
afterEach(() => rm(scratch, { recursive: true }));

describe('lockDirectory', () => {
  it('names the directory and its holder until released', async () => {
    const directory = join(scratch, 'not yet', 'there');
    const first = await lockDirectory(directory);
    await expect(lockDirectory(directory)).rejects.toThrow(
      `${directory} is in use by another Assay process (pid ${process.pid})`,
    );
    await first.release();

    const second = await lockDirectory(directory);
    await first.release();
    await expect(lockDirectory(directory)).rejects.toThrow('is in use');
    await second.release();
  });

  it('recognises the directory under another name', async () => {
    const lock = await lockDirectory(join(scratch, 'real'));
    await symlink('real', join(scratch, 'alias'));
    await expect(lockDirectory(join(scratch, 'alias'))).rejects.toThrow('is in use');
    await lock.release();
  });

  it('gives a leftover that names a live pid to exactly one of many contenders', async () => {
    await writeFile(join(scratch, 'assay.lock'), `${process.pid}\n`);
    const attempts = await Promise.allSettled(
      Array.from({ length: 8 }, () => lockDirectory(scratch)),
    );
    const winners = attempts.filter((attempt) => attempt.status === 'fulfilled');
    expect(winners).toHaveLength(1);
    await winners[0]?.value.release();
  });
});
