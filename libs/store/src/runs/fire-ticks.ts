import { type DataSource, LessThanOrEqual } from 'typeorm';
import { CheckRow } from '../checks/check.entity.js';
import { CHECKS_LOCK } from '../checks/save-checks.js';
import { lock } from '../database/sql.js';
import { type CreatedRun, insertRuns, type NewRun } from './insert-runs.js';

const CHECKS_PER_TRANSACTION = 200;

/** What the scheduler decides for a check that is due. */
export interface TickPlan {
  runs: NewRun[];
  nextTickAt: Date | null;
}

export type ScheduledRun = CreatedRun & Pick<NewRun, 'tick'>;

/**
 * Turns some of the checks that are due into runs, and advances their next ticks in the same
 * transaction. So each tick fires once, however many schedulers poll.
 */
export async function fireDueTicks(
  database: DataSource,
  now: Date,
  plan: (check: CheckRow) => TickPlan,
): Promise<ScheduledRun[] | null> {
  // Most polls find nothing, and need neither a transaction nor the lock.
  const isDue = { nextTickAt: LessThanOrEqual(now) };
  if (!(await database.manager.existsBy(CheckRow, isDue))) {
    return null;
  }

  return database.transaction(async (manager) => {
    await lock(manager, CHECKS_LOCK);
    const dueChecks = await manager.find(CheckRow, {
      where: isDue,
      order: { nextTickAt: 'ASC' },
      take: CHECKS_PER_TRANSACTION,
    });
    const plans = dueChecks.map(plan);

    const newRuns = plans.flatMap(({ runs }) => runs).map((run) => ({ run, now }));
    const created = await insertRuns(manager, newRuns);
    await manager.query(
      `UPDATE assay.checks SET next_tick_at = moved.next_tick_at
       FROM unnest($1::uuid[], $2::timestamptz[]) AS moved (id, next_tick_at)
       WHERE checks.id = moved.id`,
      [dueChecks.map((check) => check.id), plans.map(({ nextTickAt }) => nextTickAt)],
    );

    const scheduled: ScheduledRun[] = [];
    for (const [index, run] of created.entries()) {
      if (run) {
        scheduled.push({ ...run, tick: newRuns[index]?.run.tick });
      }
    }
    return scheduled;
  });
}
