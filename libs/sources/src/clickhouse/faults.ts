import { ClickHouseError } from '@clickhouse/client';
import { networkFault } from '../server/network-faults.js';
import { HIDDEN, SourceError, timedOut } from '../source-error.js';

const TRANSIENT =
  /^(TOO_MANY_SIMULTANEOUS_QUERIES|NETWORK_ERROR|SOCKET_TIMEOUT|ALL_CONNECTION_TRIES_FAILED|NO_FREE_CONNECTION|KEEPER_EXCEPTION|DEADLOCK_AVOIDED|CANNOT_SCHEDULE_TASK|SERVER_OVERLOADED|QUERY_WAS_CANCELLED|ABORTED|ALL_REPLICAS_ARE_STALE)$/;
const INTERNAL =
  /^(AUTHENTICATION_FAILED|REQUIRED_PASSWORD|WRONG_PASSWORD|UNKNOWN_USER|IP_ADDRESS_NOT_ALLOWED|UNKNOWN_SETTING|SETTING_CONSTRAINT_VIOLATION|MEMORY_LIMIT_EXCEEDED|NOT_ENOUGH_SPACE|QUOTA_EXCEEDED)$/;
/** The server's own faults that arise as it reads rows, and so may quote one. */
const DAMAGED = /^(LOGICAL_ERROR|CORRUPTED_DATA|CHECKSUM_DOESNT_MATCH|S3_ERROR)$/;
/** Errors that are found before any row is read, and so cannot quote one. */
const ABOUT_THE_SQL =
  /^(SYNTAX_ERROR|UNKNOWN_(IDENTIFIER|FUNCTION|TABLE|DATABASE)|ILLEGAL_(TYPE_OF_ARGUMENT|AGGREGATION)|NOT_AN_AGGREGATE|NO_COMMON_TYPE|NUMBER_OF_ARGUMENTS_DOESNT_MATCH|ACCESS_DENIED|READONLY)$/;
/** What a proxy says when the server is down. The client does not expose the HTTP status. */
const GATEWAY =
  /\b50[234]\b|bad gateway|service (temporarily )?unavailable|gateway time-?out|no healthy upstream/i;

/** Failures that show that the query never reached a server. */
const NOT_DELIVERED =
  /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|\b503\b|service (temporarily )?unavailable|no healthy upstream/i;

/**
 * Whether a query may outlive this failure, as it does when a proxy drops the connection and the
 * server is not told.
 */
export function mayStillRun(error: unknown): boolean {
  if (error instanceof ClickHouseError) {
    return false;
  }
  return !NOT_DELIVERED.test(networkFault(error).message);
}

/** The setting that the server would not let this user change; null for any other error. */
export function lockedSetting(error: unknown): string | null {
  if (!(error instanceof ClickHouseError)) {
    return null;
  }
  return /^Cannot modify '(\w+)' setting in readonly mode/.exec(error.message)?.[1] ?? null;
}

function fromConnection(error: unknown): SourceError {
  const failure = networkFault(error);
  // The client could not parse the server's error, so part of a row may still be around it.
  if (failure.message.includes('Exception')) {
    return new SourceError(failure.fault, failure.message, `an error ${HIDDEN}`);
  }
  if (failure.fault === 'internal' && GATEWAY.test(failure.message)) {
    return new SourceError('transient', failure.message);
  }
  return failure;
}

export function toSourceError(error: unknown, timeoutMs: number): SourceError {
  if (!(error instanceof ClickHouseError)) {
    return fromConnection(error);
  }
  const { type = '' } = error;
  if (type === 'TIMEOUT_EXCEEDED') {
    return timedOut(timeoutMs);
  }

  // The end of the message only repeats the query.
  const message = error.message
    .replace(/[.:,]? (In scope|while executing|while processing|in query) [^]*/i, '')
    .trim();
  if (lockedSetting(error)) {
    return new SourceError(
      'internal',
      `${message} Right results need Assay's settings, so give its user readonly = 2`,
    );
  }
  if (TRANSIENT.test(type)) {
    return new SourceError('transient', message);
  }
  if (INTERNAL.test(type)) {
    return new SourceError('internal', message);
  }
  const withoutValues = ABOUT_THE_SQL.test(type) ? undefined : `${type} ${HIDDEN}`;
  return new SourceError(DAMAGED.test(type) ? 'internal' : 'client', message, withoutValues, type);
}
