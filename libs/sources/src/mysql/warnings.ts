import { counted } from '#libs/text';
import { SourceError } from '../source-error.js';
import { fromServer } from './faults.js';
import type { Session } from './session.js';

/**
 * Warnings that say nothing of the answer: rewritten queries, trimmed aliases and deprecations. The
 * last two are MySQL's for a date that it did read, but that has unusual delimiters.
 */
const HARMLESS = [1003, 1287, 1466, 1681, 3719, 3778, 3962, 4095, 4096];

/**
 * Throws if the last query gave a warning that matters. Call it after the query's last row. Where
 * other engines fail, this one warns and carries on: it reads 'abc' as 0, cuts lists short, and
 * takes a regex that it gave up on for one that did not match.
 */
export async function refuseWarnings(session: Session, timeoutMs: number): Promise<void> {
  const count = Number((await session.run('SHOW COUNT(*) WARNINGS')).rows[0]?.[0]);
  if (count === 0) {
    return;
  }

  const { rows } = await session.run('SHOW WARNINGS');
  const found = rows.find(([level, code]) => level !== 'Note' && !HARMLESS.includes(Number(code)));
  if (found) {
    const [, code, message] = found;
    throw fromServer(Number(code), message ?? '', timeoutMs);
  }

  // The server counts every warning but keeps only the first ones, and any of the others may
  // matter.
  if (rows.length >= count) {
    return;
  }
  throw new SourceError(
    'client',
    `the server gave ${counted(count, 'warning')} but kept ${rows.length}, so the answer may be wrong; ` +
      'run the query by hand and mend what it warns of, or raise max_error_count',
  );
}
