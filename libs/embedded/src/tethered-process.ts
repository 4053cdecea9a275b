import { type ChildProcess, spawn } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '#libs/text';
import type { FileLock } from './file-lock.js';
import { processIdentity } from './process-identity.js';

export interface Account {
  uid: number;
  gid: number;
}

export interface Command {
  /** The command's name in messages. */
  name: string;
  file: string;
  args: string[];
  cwd: string;
  /** The user to run as, if it is not this process's user. */
  account?: Account;
}

export interface ProcessExit {
  succeeded: boolean;
  /** How it ended, and the tail of its log. */
  reason: string;
}

export interface TetheredProcess {
  ended: Promise<ProcessExit>;
  /**
   * Resolves with the log's tail once that holds `phrase`. Stops the process and rejects if it
   * never does.
   */
  waitForLog(phrase: string): Promise<string>;
  stop(): Promise<void>;
}

/**
 * A shell script that forks a watcher, and then becomes the command. The watcher reads a pipe from
 * this process, which closes however this process dies. It then interrupts its own process group,
 * which unlike a pid cannot have been reused. The watcher is forked twice, because PostgreSQL takes
 * the death of any of its children for a crash.
 */
const TETHER = `
exec 4<&0 </dev/null
( (trap '' INT; read -r _ <&4; kill -s INT 0) >/dev/null 2>&1 3>&- & )
exec "$@" 4<&-`;

/**
 * A server inherits no variables. The caller's locale may not be installed, PG* variables would
 * steer the server, and secrets would leak.
 */
export const SERVER_ENVIRONMENT = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };

const KEPT_LOG_CHARACTERS = 16_000;
const REPORTED_LOG_LINES = 20;
const LOG_FLUSH_MS = 500;
/** Long enough to replay a full write-ahead log after a crash. */
const START_TIMEOUT_MS = 300_000;
const STOP_TIMEOUT_MS = 30_000;

class TetheredChild implements TetheredProcess {
  readonly ended: Promise<ProcessExit>;
  private log = '';

  constructor(
    private readonly name: string,
    private readonly child: ChildProcess,
  ) {
    child.stderr?.setEncoding('utf8').on('data', (chunk: string) => {
      this.log = this.log.slice(-KEPT_LOG_CHARACTERS) + chunk;
    });
    this.ended = this.waitForExit();
  }

  waitForLog(phrase: string): Promise<string> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error(this.describe(`was not ready after ${START_TIMEOUT_MS / 1000} seconds`)));
        void this.stop();
      }, START_TIMEOUT_MS);

      const checkLog = (): void => {
        if (this.log.includes(phrase)) {
          clearTimeout(timer);
          this.child.stderr?.off('data', checkLog);
          resolve(this.log);
        }
      };
      this.child.stderr?.on('data', checkLog);
      checkLog();

      void this.ended.then(({ reason }) => {
        clearTimeout(timer);
        reject(new Error(reason));
      });
    });
  }

  async stop(): Promise<void> {
    // To PostgreSQL, SIGTERM would mean waiting for every client to leave.
    this.child.kill('SIGINT');
    const timer = setTimeout(() => this.child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    await this.ended;
    clearTimeout(timer);
  }

  private waitForExit(): Promise<ProcessExit> {
    const { child } = this;
    const closed = new Promise((resolve) => child.once('close', resolve));
    return new Promise((resolve) => {
      child.on('error', (error) =>
        resolve({ succeeded: false, reason: `${this.name} could not run: ${messageOf(error)}` }),
      );
      child.once('exit', (code, signal) => {
        // The wait for the log's end is bounded, since a surviving child of the command keeps it
        // open.
        void Promise.race([closed, delay(LOG_FLUSH_MS, null, { ref: false })]).then(() => {
          child.stderr?.destroy();
          const event = signal ? `was killed by ${signal}` : `exited with code ${code}`;
          resolve({ succeeded: code === 0, reason: this.describe(event) });
        });
      });
    });
  }

  /** Says what happened to the process, followed by the tail of its log. */
  private describe(event: string): string {
    const tail = this.log.split('\n').filter(Boolean).slice(-REPORTED_LOG_LINES);
    return [`${this.name} ${event}`, ...tail].join('\n  ');
  }
}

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
  const tethered = new TetheredChild(name, child);

  try {
    if (child.pid !== undefined) {
      lock.writeHolder(processIdentity(child.pid) ?? '');
    }
  } catch (error) {
    void tethered.stop();
    throw error;
  }
  return tethered;
}
