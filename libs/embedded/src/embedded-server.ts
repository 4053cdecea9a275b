import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { lockFile, type FileLock } from './file-lock.js';
import { lockDirectoryFor } from './lock-directory.js';
import { signalProcess } from './process-identity.js';
import { spawnTethered, type Command, type TetheredProcess } from './tethered-process.js';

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

export type Run = (command: Command) => TetheredProcess;

const PREDECESSOR_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGKILL'];
const WAIT_AFTER_SIGNAL_MS = 30_000;

/**
 * Calls `launch` once no other server of this kind, nor any child of one, is left in the directory.
 */
export async function startEmbedded(
  kind: string,
  directory: string,
  launch: (run: Run) => Promise<ReadyServer>,
): Promise<EmbeddedServer> {
  if (process.platform === 'win32') {
    throw new Error(
      `the embedded ${kind} server does not run on Windows; use WSL, or a server of your own`,
    );
  }
  // Two locks, because a server whose owner lives must be left alone, and one whose owner died must
  // be ended.
  const ownership = await lockDirectoryFor(kind, directory);
  let occupancy: FileLock | undefined;
  const release = (): Promise<void> => {
    occupancy?.release();
    return ownership.release();
  };

  try {
    const lock = (occupancy = await succeedPredecessor(kind, directory));
    const { url, server } = await launch((command) => spawnTethered(command, lock));
    const released = server.ended.finally(release);
    let stopping = false;
    return {
      url,
      exited: new Promise(
        (resolve) => void released.then(({ reason }) => stopping || resolve(reason)),
      ),
      stop: async () => {
        stopping = true;
        await server.stop();
        await released;
      },
    };
  } catch (error) {
    await release();
    throw error;
  }
}

/**
 * A server whose parent was killed is normally on its way out already, unless its watcher was
 * killed too.
 */
async function succeedPredecessor(kind: string, directory: string): Promise<FileLock> {
  const path = join(directory, `${kind}-server.lock`);
  let lock = await lockFile(path);
  for (const signal of PREDECESSOR_SIGNALS) {
    if (lock) {
      break;
    }
    // The lock being taken proves that the signature was made for this directory, and not copied
    // from another.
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
