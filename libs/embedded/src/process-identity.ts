import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Field 22 of /proc/PID/stat, counted from the one after the command's name. */
const START_TIME_FIELD = 19;

/**
 * A pid with its start time, which a later process with the same pid does not share. Null when it
 * is gone.
 */
export function processIdentity(pid: number): string | null {
  try {
    return `${pid} ${startTime(pid)}`;
  } catch {
    return null;
  }
}

/** Does nothing unless the very process that `identity` was taken from is still there. */
export function signalProcess(identity: string, signal: NodeJS.Signals): void {
  const pid = Number.parseInt(identity, 10);
  if (!(pid > 0) || processIdentity(pid) !== identity) {
    return;
  }
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended, or is another user's; the caller finds out which by waiting for it.
  }
}

function startTime(pid: number): string {
  if (process.platform !== 'linux') {
    const env = { LC_ALL: 'C', TZ: 'UTC' };
    return execFileSync('/bin/ps', ['-o', 'lstart=', '-p', String(pid)], {
      encoding: 'utf8',
      env,
    }).trim();
  }
  const status = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const ticksSinceBoot = status.slice(status.lastIndexOf(')') + 2).split(' ')[START_TIME_FIELD];
  return `${ticksSinceBoot} ${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()}`;
}
