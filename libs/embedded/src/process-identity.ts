import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Field 22 of /proc/PID/stat, counted from the one after the command's name. */
const START_TIME_FIELD = 19;

/**
 * Identifies a process by its pid and its start time, since a pid alone may be reused. Returns null
 * if the process is gone.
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
  // The command's name is in brackets, and may itself contain blanks and brackets.
  const fieldsAfterName = status.slice(status.lastIndexOf(') ') + ') '.length).split(' ');
  const ticksSinceBoot = fieldsAfterName[START_TIME_FIELD];
  const bootId = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  return `${ticksSinceBoot} ${bootId}`;
}
