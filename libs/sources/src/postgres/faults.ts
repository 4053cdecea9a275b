import pg from 'pg';
import { messageOf } from '#libs/text';
import { HIDDEN, SourceError, type SourceFault } from '../source-error.js';
import { hiddenRows, refusedTable } from './row-security.js';

export const QUERY_CANCELED = '57014';

/**
 * SQLSTATE prefixes; the first match wins.
 * https://www.postgresql.org/docs/current/errcodes-appendix.html
 */
const FAULTS: [SourceFault, RegExp][] = [
  // A protocol violation is what a stray $1 in a check's SQL gives.
  ['client', /^(08P01|0A|2[0-35F]|3[89F]|42|54|P0)/],
  ['transient', /^(08|40|53300|55P03|57P0[1235])/],
];

const TRANSIENT_NETWORK_FAULT =
  /ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH|Connection terminated|timeout exceeded|not queryable/;

/**
 * SQLSTATEs whose wording has no place for a row's value: connections, transactions, privileges,
 * the server's resources and state, a query that is too large, a subquery with several rows, a
 * division by zero, and a regex that is wrong.
 */
const WITHOUT_VALUES = /^(08|25|28|40|42501|53|55|57|540(01|11|23)|21000|22012|2201B)/;

/** What the commonest other SQLSTATEs mean. */
const MEANINGS: Record<string, string> = {
  '22003': 'a number is out of range',
  '22007': 'a date or time cannot be read',
  '22008': 'a date or time is out of range',
  '22023': 'a function refused its argument',
  '22P02': 'a value cannot be read as its type',
};

/** The start of a message about a value, as far as it is known to quote none. */
const SAFE_START = /^invalid input syntax for type [a-z ]+(?=: ")/;

/**
 * Whether the error is known to hold nothing from a row. Even an unknown table may be a value, cast
 * to regclass.
 */
function quotesNoRow({ code = '', position, where, routine }: pg.DatabaseError): boolean {
  // A function may raise any SQLSTATE with any words.
  if (routine === 'exec_stmt_raise') {
    return false;
  }
  // Only errors from parsing have a position in the query. But if the error also has a context, the
  // position may be inside a value.
  return WITHOUT_VALUES.test(code) || (position !== undefined && where === undefined);
}

function hiddenMessage({ code = '', message }: pg.DatabaseError): string {
  return `${SAFE_START.exec(message)?.[0] ?? MEANINGS[code] ?? `error ${code}`}: ${HIDDEN}`;
}

export function toSourceError(error: unknown): SourceError {
  if (error instanceof SourceError) {
    return error;
  }
  if (!(error instanceof pg.DatabaseError)) {
    const message = messageOf(error);
    return new SourceError(
      TRANSIENT_NETWORK_FAULT.test(message) ? 'transient' : 'internal',
      message,
    );
  }
  const refused = refusedTable(error);
  if (refused !== null) {
    return hiddenRows(refused);
  }
  const fault = FAULTS.find(([, codes]) => codes.test(error.code ?? ''))?.[0] ?? 'internal';
  const message = error.hint ? `${error.message}. ${error.hint}` : error.message;
  return new SourceError(fault, message, quotesNoRow(error) ? message : hiddenMessage(error));
}
