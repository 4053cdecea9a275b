import { spawn } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '#libs/text';
import type { FileLock } from './file-lock.js';
import { processIdentity } from './process-identity.js';

export interface Account {
  uid: number;
  gid: number;
}

export interface Command {
  /** What messages call it. */
  name: string;
  file: string;
  args: string[];
  cwd: string;
  /** Whom to run as, when not this process's user. */
  account?: Account;
}

export interface Ending {
  succeeded: boolean;
  /** How it ended, and the tail of its log. */
  reason: string;
}

export interface TetheredProcess {
  ended: Promise<Ending>;
  /**
   * Resolves with the log's tail once that holds `phrase`. Stops the process and rejects if it
   * never does.
   */
  logged(phrase: string): Promise<string>;
  stop(): Promise<void>;
}

/**
 * Leaves a watcher behind, then becomes the command. The watcher reads a pipe that closes when the
 * parent dies, however it dies, and interrupts its own process group: unlike a pid, that cannot
 * have been reused. It is forked twice because PostgreSQL takes the death of any child of its own
 * for a crash.
 */
const TETHER = `
exec 4<&0 </dev/null
( (trap '' INT; read -r _ <&4; kill -s INT 0) >/dev/null 2>&1 3>&- & )
exec "$@" 4<&-`;

/**
 * Nothing is inherited: the caller's locale may not be installed, PG* variables steer the server,
 * and secrets leak.
 */
export const SERVER_ENVIRONMENT = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };

const KEPT_LOG_CHARACTERS = 16_000;
const REPORTED_LOG_LINES = 20;
const LAST_WORDS_MS = 500;
/** Long enough to replay a full write-ahead log after a crash. */
const START_MS = 300_000;
const STOP_MS = 30_000;

/**
 * Runs a command out of reach of the terminal's signals, for no longer than this process lives. The
 * command and its children inherit `lock`, which therefore stays taken until the last of them is
 * gone.
 */
export function spawnTethered(
  { name, file, args, cwd, account }: Command,
  lock: FileLock,
): TetheredProcess {
  const child = spawn('/bin/sh', ['-c', TETHER, name, file, ...args], {
    ...account,
    cwd,
    env: SERVER_ENVIRONMENT,
    detached: true,
    stdio: ['pipe', 'ignore', 'pipe', lock.descriptor],
  });

  let log = '';
  child.stderr
    ?.setEncoding('utf8')
    .on('data', (chunk: string) => (log = log.slice(-KEPT_LOG_CHARACTERS) + chunk));
  const withLog = (event: string): string =>
    [`${name} ${event}`, ...log.split('\n').filter(Boolean).slice(-REPORTED_LOG_LINES)].join(
      '\n  ',
    );

  const closed = new Promise((resolve) => child.once('close', resolve));
  const ended = new Promise<Ending>((resolve) => {
    child.on('error', (error) =>
      resolve({ succeeded: false, reason: `${name} could not run: ${messageOf(error)}` }),
    );
    child.once('exit', (code, signal) => {
      // The log stays open for as long as a child of the command survives it.
      void Promise.race([closed, delay(LAST_WORDS_MS, null, { ref: false })]).then(() => {
        child.stderr?.destroy();
        const event = signal ? `was killed by ${signal}` : `exited with code ${code}`;
        resolve({ succeeded: code === 0, reason: withLog(event) });
      });
    });
  });

  const stop = async (): Promise<void> => {
    // To PostgreSQL, SIGTERM would mean waiting for every client to leave.
    child.kill('SIGINT');
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    await ended;
    clearTimeout(timer);
  };

  const logged = (phrase: string): Promise<string> =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error(withLog(`was not ready after ${START_MS / 1000} seconds`)));
        void stop();
      }, START_MS);
      const look = (): void => {
        if (!log.includes(phrase)) {
          return;
        }
        clearTimeout(timer);
        child.stderr?.off('data', look);
        resolve(log);
      };
      child.stderr?.on('data', look);
      look();
      void ended.then(({ reason }) => {
        clearTimeout(timer);
        reject(new Error(reason));
      });
    });

  try {
    if (child.pid !== undefined) {
      lock.sign(processIdentity(child.pid) ?? '');
    }
  } catch (error) {
    void stop();
    throw error;
  }
  return { ended, logged, stop };
}
