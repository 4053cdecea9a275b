import { type NextRows, type Source, SourceError } from '#libs/sources';

interface Statement {
  source: Source;
  sql: string;
}

type Consumer<T> = (outerRows: NextRows, innerRows: NextRows) => Promise<T>;

/**
 * A source treats any error that is thrown inside its stream as its own, and may retry. Errors from
 * the consumer or the other stream are therefore returned as values, and thrown outside.
 */
type Outcome<T> =
  { kind: 'done'; value: T } | { kind: 'failed'; error: unknown } | { kind: 'restart' };

/** Wraps a stream's rows to record whether they were read, and whether reading them failed. */
class WatchedRows {
  isRead = false;
  hasFailed = false;

  constructor(private readonly rows: NextRows) {}

  readonly next: NextRows = () => {
    this.isRead = true;
    return this.rows().catch((error: unknown) => {
      this.hasFailed = true;
      throw error;
    });
  };
}

function streamInner<T>(
  { source, sql }: Statement,
  outerRows: WatchedRows,
  consume: Consumer<T>,
  mayRestart: boolean,
  signal?: AbortSignal,
): Promise<Outcome<T>> {
  const tryOnce = async (rows: NextRows): Promise<Outcome<T>> => {
    // The inner source is retrying, but the outer stream cannot go back to its first row.
    if (outerRows.isRead) {
      if (mayRestart) {
        return { kind: 'restart' };
      }
      throw new SourceError('internal', 'its rows broke off on every try');
    }
    const innerRows = new WatchedRows(rows);
    try {
      return { kind: 'done', value: await consume(outerRows.next, innerRows.next) };
    } catch (error) {
      if (innerRows.hasFailed) {
        throw error;
      }
      return { kind: 'failed', error };
    }
  };
  return source.stream(sql, tryOnce, signal);
}

/**
 * Streams two queries at once. After a transient fault on either side, `consume` starts again from
 * the first rows of both.
 */
export async function streamPair<T>(
  outer: Statement,
  inner: Statement,
  consume: Consumer<T>,
  signal?: AbortSignal,
): Promise<T> {
  for (let restarts = 0; ; restarts += 1) {
    const mayRestart = restarts < inner.source.config.retries;
    const tryOnce = async (rows: NextRows): Promise<Outcome<T>> => {
      const outerRows = new WatchedRows(rows);
      const outcome = await streamInner(inner, outerRows, consume, mayRestart, signal);
      if (outcome.kind === 'failed' && outerRows.hasFailed) {
        throw outcome.error;
      }
      return outcome;
    };
    const outcome = await outer.source.stream(outer.sql, tryOnce, signal);
    if (outcome.kind === 'done') {
      return outcome.value;
    }
    if (outcome.kind === 'failed') {
      throw outcome.error;
    }
  }
}
