import { fromServer } from './faults.js';
import type { Session } from './session.js';

/** Warnings that say nothing of the answer: rewritten queries, deprecations and trimmed aliases. */
const HARMLESS = [1003, 1287, 1466, 1681, 3719, 3778, 3962];

/**
 * Where other engines fail, this one warns and carries on: it reads 'abc' as 0, cuts lists short, and takes a regex that
 * it gave up on for one that did not match. Call this after the last row of a query.
 */
export async function refuseWarnings(session: Session, timeoutMs: number): Promise<void> {
  const { rows } = await session.run('SHOW WARNINGS');
  const found = rows.find(([level, code]) => level !== 'Note' && !HARMLESS.includes(Number(code)));
  if (found) throw fromServer(Number(found[1]), found[2] ?? '', timeoutMs);
}
