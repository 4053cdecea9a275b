import { networkFault } from '../server/network-faults.js';
import { SourceError, timedOut } from '../source-error.js';

/** MariaDB's and MySQL's. */
const TIMEOUTS = [1969, 3024];
/** Too many connections, a shutdown, a lock that was waited for, a deadlock, a killed query or connection, a changed table. */
const TRANSIENT = [1040, 1047, 1053, 1158, 1159, 1160, 1161, 1203, 1205, 1213, 1226, 1317, 1412, 1927, 4031];
/** Logins, and a server that is out of memory or disk. */
const INTERNAL = [1021, 1030, 1037, 1038, 1041, 1045, 1114, 1129, 1130, 1135, 1698, 1820, 3159];

export function fromServer(code: number, message: string, timeoutMs: number): SourceError {
  if (TIMEOUTS.includes(code)) return timedOut(timeoutMs);
  if (TRANSIENT.includes(code)) return new SourceError('transient', message);
  if (INTERNAL.includes(code)) return new SourceError('internal', message);
  return new SourceError(
    'client',
    message,
    message.replace(/(value:?|converting|string:?|JSON text:?) ['"][^]*/i, '$1 [hidden]'),
    String(code),
  );
}

export function toSourceError(error: unknown, timeoutMs: number): SourceError {
  const { errno, sqlMessage } = error as { errno?: number; sqlMessage?: string };
  return errno !== undefined && sqlMessage !== undefined
    ? fromServer(errno, sqlMessage, timeoutMs)
    : networkFault(error);
}
