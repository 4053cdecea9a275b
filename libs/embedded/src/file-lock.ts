import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, ftruncateSync, openSync, writeSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '#libs/text';
import { hasCode } from './system-error.js';

/**
 * A lock kept by the kernel until every process that has the descriptor has closed it or died.
 * Unlike a pid file it cannot go stale, is not copied with its directory, and holds between
 * containers that share a volume.
 */
export interface FileLock {
  descriptor: number;
  /** Replaces the file's text, which tells those who find it locked who holds it. */
  writeHolder(holder: string): void;
  release(): void;
}

const OPEN_FLAGS = constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW;
/** O_EXLOCK, which Node passes on but does not name. */
const LOCK_ON_OPEN: Partial<Record<NodeJS.Platform, number>> = { darwin: 0x20, win32: 0x10000000 };
const RETRY_MS = 25;

/**
 * Returns null if the file is still locked after `waitMs`. Never delete a lock file: a new file at
 * the same path would have a separate lock.
 */
export async function lockFile(path: string, waitMs = 0): Promise<FileLock | null> {
  const flag = LOCK_ON_OPEN[process.platform];
  const descriptor =
    flag === undefined ? await openThenLock(path, waitMs) : await openLocked(path, flag, waitMs);
  if (descriptor === null) {
    return null;
  }

  let isHeld = true;
  const writeHolder = (holder: string): void => {
    ftruncateSync(descriptor);
    writeSync(descriptor, holder, 0);
  };
  const release = (): void => {
    if (isHeld) {
      closeSync(descriptor);
    }
    isHeld = false;
  };
  return { descriptor, writeHolder, release };
}

async function openThenLock(path: string, waitMs: number): Promise<number | null> {
  const descriptor = openSync(path, OPEN_FLAGS, 0o600);
  let locked = false;
  try {
    locked = await flock(descriptor, waitMs);
    return locked ? descriptor : null;
  } catch (error) {
    const reason = hasCode(error, 'ENOENT')
      ? 'the flock command (util-linux) is not installed'
      : messageOf(error);
    throw new Error(`cannot lock ${path}: ${reason}`, { cause: error });
  } finally {
    if (!locked) {
      closeSync(descriptor);
    }
  }
}

/**
 * Node has no flock(2), so a child process takes the lock on a descriptor that it inherits. The
 * lock belongs to the open file, and therefore outlasts the child.
 */
async function flock(descriptor: number, waitMs: number): Promise<boolean> {
  // The descriptor is the fourth entry of `stdio`, so the child knows it as 3.
  const args = waitMs === 0 ? ['-n', '3'] : ['3'];
  const child = spawn('flock', args, {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    env: { PATH: `${process.env.PATH ?? '/bin'}:/usr/bin:/bin` },
    timeout: waitMs,
    detached: true,
  });
  const [errorOutput] = await Promise.all([
    child.stderr ? text(child.stderr) : '',
    once(child, 'close'),
  ]);
  if (child.exitCode !== 0 && errorOutput !== '') {
    throw new Error(errorOutput.trim());
  }
  return child.exitCode === 0;
}

async function openLocked(path: string, flag: number, waitMs: number): Promise<number | null> {
  // This polls, since a blocking open could not be cancelled at the deadline.
  const deadline = performance.now() + waitMs;
  for (;;) {
    try {
      return openSync(path, OPEN_FLAGS | constants.O_NONBLOCK | flag, 0o600);
    } catch (error) {
      if (!hasCode(error, 'EAGAIN', 'EBUSY')) {
        throw error;
      }
    }
    if (performance.now() >= deadline) {
      return null;
    }
    await delay(RETRY_MS);
  }
}
