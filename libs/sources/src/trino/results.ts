import type { Row } from '../driver.js';
import { HIDDEN, SourceError, type SourceFault, timedOut } from '../source-error.js';

export interface QueryError {
  message?: string;
  errorName?: string;
  errorType?: string;
}

/** One document of the client protocol, with its numbers as text. */
export interface QueryResults {
  id: string;
  nextUri?: string;
  columns?: { name: string; type: string }[];
  data?: unknown[][];
  error?: QueryError;
}

/**
 * A bigint is a bare JSON number, which JSON.parse would round, so every number is put in quotes
 * first.
 */
function quoteNumbers(json: string): string {
  let isInString = false;
  return json.replace(/\\.|"|-?\d[\d.eE+-]*/g, (piece) => {
    if (piece === '"') {
      isInString = !isInString;
    }
    return isInString || piece === '"' ? piece : `"${piece}"`;
  });
}

export function parseResults(json: string): QueryResults {
  try {
    const results = JSON.parse(quoteNumbers(json)) as QueryResults;
    if (typeof results.id === 'string' && Array.isArray(results.data ?? [])) {
      return results;
    }
  } catch {
    // The body stays out of the message: it may hold rows.
  }
  throw new SourceError('internal', "the answer is not in Trino's client protocol");
}

export function rowsIn({ data }: QueryResults): Row[] {
  return (data ?? []).map((row) =>
    row.map((value) =>
      value === null || typeof value === 'string' ? value : JSON.stringify(value),
    ),
  );
}

const TRANSIENT =
  /^(SERVER_(STARTING_UP|SHUTTING_DOWN)|NO_NODES_AVAILABLE|REMOTE_(HOST_GONE|TASK_(ERROR|MISMATCH|FAILED))|TOO_MANY_REQUESTS_FAILED|PAGE_TRANSPORT_(ERROR|TIMEOUT)|QUERY_QUEUE_FULL|CLUSTER_OUT_OF_MEMORY|ABANDONED_(QUERY|TASK)|HIVE_(METASTORE_ERROR|FILE_NOT_FOUND|CANNOT_OPEN_SPLIT|FILESYSTEM_ERROR))$/;
/** Errors that are found before any row is read, and so cannot quote one. */
const ABOUT_THE_SQL =
  /^(SYNTAX_ERROR|\w+_NOT_FOUND|MISSING_\w+|TYPE_MISMATCH|AMBIGUOUS_NAME|EXPRESSION_NOT_\w+|PERMISSION_DENIED|QUERY_REJECTED)$/;
const TYPED_LITERAL_HINT = "; in a query of your own, give text its type, as in DATE '{{ ds }}'";

function faultOf(errorName: string, errorType: string | undefined): SourceFault {
  if (TRANSIENT.test(errorName)) {
    return 'transient';
  }
  const isChecksFault =
    errorType === 'USER_ERROR' && !/CANCELED|KILLED|PREEMPTED|SESSION_PROPERTY/.test(errorName);
  return isChecksFault ? 'client' : 'internal';
}

export function toSourceError(
  { message = 'the query failed', errorName = '', errorType }: QueryError,
  timeoutMs: number,
): SourceError {
  if (errorName === 'EXCEEDED_TIME_LIMIT' && /maximum time limit/.test(message)) {
    return timedOut(timeoutMs);
  }

  // The line number is of the query that wraps the check's SQL, and would mislead.
  const withoutLine = message.replace(/^line \d+:\d+: /, '');
  const hint = /operator: .*varchar/.test(message) ? TYPED_LITERAL_HINT : '';
  const withoutValues = ABOUT_THE_SQL.test(errorName) ? undefined : `${errorName} ${HIDDEN}`;
  return new SourceError(faultOf(errorName, errorType), withoutLine + hint, withoutValues);
}
