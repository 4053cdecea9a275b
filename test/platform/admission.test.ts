import { describe, expect, it } from 'vitest';
import { noNegatives, startPlatform } from '../support/platform.js';

/**
 * Queues three runs on one table, with no executor. `nextBatch` claims as an executor would, and
 * `crash` lets every lease expire, as if its executor had died.
 */
async function queueThreeRuns() {
  const { api, database, running } = await startPlatform({
    checks: { a: noNegatives() },
    apps: ['scheduler', 'api'],
    inProcess: true,
  });
  const runIds = [];
  for (const ds of ['2025-03-25', '2025-03-26', '2025-03-27']) {
    runIds.push(await api.dispatch({ check_ids: ['a'], ds }));
  }

  const { jobs } = running.api.store;
  const nextBatch = async () => {
    const { batch } = await jobs.claim('w', { limits: { w: 10 } });
    return batch?.jobs.map((job) => job.runId);
  };
  const crash = async () => {
    await database.query(
      "UPDATE assay.jobs SET leased_until = now() - interval '1 second' WHERE batch_id IS NOT NULL",
    );
    await jobs.sweep();
  };
  return { runIds, database, nextBatch, crash };
}

describe('a job that may be killing its executors', () => {
  it('still shares a batch after one crash, and runs alone after two', async () => {
    const { runIds, nextBatch, crash } = await queueThreeRuns();
    expect(await nextBatch()).toEqual(runIds);
    await crash();
    expect(await nextBatch()).toEqual(runIds);
    await crash();
    for (const runId of runIds) {
      expect(await nextBatch()).toEqual([runId]);
    }
  });

  it.each([
    { case: 'takes no healthy job into its batch', suspect: 0, batches: [[0], [1, 2]] },
    { case: 'joins no batch of healthy jobs', suspect: 1, batches: [[0, 2], [1]] },
  ])('$case', async ({ suspect, batches }) => {
    const { runIds, database, nextBatch } = await queueThreeRuns();
    await database.query(`UPDATE assay.jobs SET attempts = 2 WHERE run_id = '${runIds[suspect]}'`);
    for (const batch of batches) {
      expect(await nextBatch()).toEqual(batch.map((index) => runIds[index]));
    }
  });
});
