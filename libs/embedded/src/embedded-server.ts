import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type FileLock, lockFile } from './file-lock.js';
import { lockDirectoryFor } from './lock-directory.js';
import { signalProcess } from './process-identity.js';
import { type Command, spawnTethered, type TetheredProcess } from './tethered-process.js';

export interface EmbeddedServer {
  url: string;
  stop(): Promise<void>;
  /**
   * Resolves with the reason and the log's tail, only if the server ends without stop() being
   * called.
   */
  exited: Promise<string>;
}

export interface ReadyServer {
  url: string;
  server: TetheredProcess;
}

/** Starts a command that holds the server's lock, and that ends with this process. */
export type Spawn = (command: Command) => TetheredProcess;

const ORPHAN_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGKILL'];
const WAIT_AFTER_SIGNAL_MS = 30_000;

/**
 * Calls `launch` once no other server of this kind, nor any child of one, is left in the directory.
 */
export async function startEmbedded(
  kind: string,
  directory: string,
  launch: (spawn: Spawn) => Promise<ReadyServer>,
): Promise<EmbeddedServer> {
  if (process.platform === 'win32') {
    throw new Error(
      `the embedded ${kind} server does not run on Windows; use WSL, or a server of your own`,
    );
  }

  // There are two locks. This process holds the owner's lock, and the server's processes hold the
  // server's lock. If only the second is taken, the server is an orphan and may be ended.
  const ownerLock = await lockDirectoryFor(kind, directory);
  let serverLock: FileLock;
  try {
    serverLock = await takeServerLock(kind, directory);
  } catch (error) {
    await ownerLock.release();
    throw error;
  }
  const releaseLocks = (): Promise<void> => {
    serverLock.release();
    return ownerLock.release();
  };

  try {
    const ready = await launch((command) => spawnTethered(command, serverLock));
    return supervise(ready, releaseLocks);
  } catch (error) {
    await releaseLocks();
    throw error;
  }
}

/** Releases the locks when the server ends, and reports an end that nobody asked for. */
function supervise(
  { url, server }: ReadyServer,
  releaseLocks: () => Promise<void>,
): EmbeddedServer {
  const released = server.ended.finally(releaseLocks);
  let isStopping = false;
  const exited = new Promise<string>((resolve) => {
    void released.then(({ reason }) => {
      if (!isStopping) {
        resolve(reason);
      }
    });
  });
  const stop = async (): Promise<void> => {
    isStopping = true;
    await server.stop();
    await released;
  };
  return { url, exited, stop };
}

/**
 * Takes the server's lock, and ends an orphaned server that still holds it. Such a server is
 * normally shutting down already, unless its watcher (see `tethered-process.ts`) was killed too.
 */
async function takeServerLock(kind: string, directory: string): Promise<FileLock> {
  const path = join(directory, `${kind}-server.lock`);
  let lock = await lockFile(path);
  for (const signal of ORPHAN_SIGNALS) {
    if (lock) {
      break;
    }
    // The file names the process that holds it. Since the lock is held, the file is not a copy from
    // another directory, which would name another directory's server.
    signalProcess(await readFile(path, 'utf8'), signal);
    lock = await lockFile(path, WAIT_AFTER_SIGNAL_MS);
  }
  if (lock) {
    return lock;
  }
  throw new Error(
    `an earlier ${kind} server is still using ${directory}; end the processes that have ${path} open`,
  );
}
