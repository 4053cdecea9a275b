import { messageOf } from '#libs/text';

/**
 * Whose fault a failure is, which decides what happens next:
 * - `client`: the check's, such as a missing column. A shared scan is split to find the check.
 * - `transient`: a passing fault, such as a dropped connection. The query is tried again.
 * - `timeout`: the query outran the source's limit and was cancelled.
 * - `internal`: anything else, such as a refused login.
 */
export type SourceFault = 'client' | 'transient' | 'timeout' | 'internal';

/** What stands in a message for words that may quote a row. */
export const HIDDEN = '[hidden]';

export class SourceError extends Error {
  override readonly name = 'SourceError';

  constructor(
    readonly fault: SourceFault,
    message: string,
    /**
     * The message to use where rows must not be shown. Give it with any message from an engine,
     * unless that message is known to quote no row.
     */
    readonly withoutValues?: string,
    /** The engine's own code for the error. */
    readonly code?: string,
  ) {
    super(message);
  }
}

/** The message of an error that came out of a Source, for a place where no row may be shown. */
export function messageWithoutValues(error: unknown): string {
  return (error instanceof SourceError && error.withoutValues) || messageOf(error);
}

/**
 * A `catch` handler for a query that the source may refuse. It gives null for a `client` fault, and
 * throws any other error again.
 */
export function unlessRefused(error: unknown): null {
  if (error instanceof SourceError && error.fault === 'client') {
    return null;
  }
  throw error;
}

export function timedOut(timeoutMs: number): SourceError {
  return new SourceError(
    'timeout',
    `the query was cancelled after ${timeoutMs / 1000} s, the source's timeout`,
  );
}
