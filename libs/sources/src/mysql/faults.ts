import { networkFault } from '../server/network-faults.js';
import { HIDDEN, SourceError, timedOut } from '../source-error.js';

/** The error codes of a statement's timeout, in MariaDB and in MySQL. */
const TIMEOUTS = [1969, 3024];
/**
 * Too many connections, a shutdown, a lock that was waited for, a deadlock, a killed query or
 * connection, a changed table.
 */
const TRANSIENT = [
  1040, 1047, 1053, 1158, 1159, 1160, 1161, 1203, 1205, 1213, 1226, 1317, 1412, 1927, 4031,
];
/** Logins, and a server that is out of memory or disk. */
const INTERNAL = [1021, 1030, 1037, 1038, 1041, 1045, 1114, 1129, 1130, 1135, 1698, 1820, 3159];

/** Errors whose wording has no place for a row's value. */
const WITHOUT_VALUES = [
  // Names that are unknown, ambiguous or repeated.
  1046, 1049, 1052, 1054, 1060, 1066, 1109, 1146, 1193, 1305, 1356, 1630,
  // Privileges, and a write in a read-only transaction.
  1044, 1142, 1143, 1227, 1370, 1792,
  // Syntax, grouping, and the numbers of columns, rows and arguments.
  1055, 1056, 1064, 1111, 1116, 1117, 1140, 1222, 1235, 1241, 1242, 1248, 1582, 1583,
  // Collations that do not go together.
  1253, 1267, 1270, 1271,
  // A regex that is wrong or was given up on, a result that was cut short, and a division by zero.
  1139, 3699, 1260, 1301, 1365,
];

/** The start of a message about a value, as far as it is known to quote none. */
const SAFE_START = /^(Truncated incorrect|Incorrect) [a-z]+ value(?=: ')/i;

/** An unknown function. A login that may not run routines gets the second code instead. */
const UNKNOWN_FUNCTION = [1305, 1370];
const MD5_HINT =
  "; from MySQL 9.6 on, MD5 needs a component, which an administrator adds with INSTALL COMPONENT 'file://component_classic_hashing'";

/** Classifies an error or a warning by the server's code for it. */
export function fromServer(code: number, serverMessage: string, timeoutMs: number): SourceError {
  if (TIMEOUTS.includes(code)) {
    return timedOut(timeoutMs);
  }
  if (TRANSIENT.includes(code)) {
    return new SourceError('transient', serverMessage);
  }
  if (INTERNAL.includes(code)) {
    return new SourceError('internal', serverMessage);
  }
  const message =
    UNKNOWN_FUNCTION.includes(code) && /[. ]md5\b/i.test(serverMessage)
      ? serverMessage + MD5_HINT
      : serverMessage;
  const withoutValues = WITHOUT_VALUES.includes(code)
    ? message
    : `${SAFE_START.exec(serverMessage)?.[0] ?? `error ${code}`}: ${HIDDEN}`;
  return new SourceError('client', message, withoutValues, String(code));
}

export function toSourceError(error: unknown, timeoutMs: number): SourceError {
  const { errno, sqlMessage } = error as { errno?: number; sqlMessage?: string };
  return errno !== undefined && sqlMessage !== undefined
    ? fromServer(errno, sqlMessage, timeoutMs)
    : networkFault(error);
}
