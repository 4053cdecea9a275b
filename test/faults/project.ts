import { EVERYONE } from '../support/destinations.js';

export const LEASE_SECONDS = 5;
export const DAYS = Array.from({ length: 10 }, (_, index) => `2025-03-${22 + index}`);
export const FLAGS = [0, 1, 2];
/**
 * Seconds between ticks. Each divides a minute, so the ticks are the multiples of it since 1970.
 */
export const PERIODS = [1, 2, 3];

const TABLES = [0, 1, 2];

export const WAREHOUSE = `
  CREATE TABLE counter AS SELECT 0 AS n;
  CREATE TABLE flags AS SELECT id, 0 AS raised FROM generate_series(0, ${FLAGS.length - 1}) id;
  CREATE TABLE t0 AS SELECT DATE '${DAYS[0]}' + day AS ds, n FROM generate_series(0, 9) day, generate_series(0, day) n;
  CREATE VIEW t1 AS SELECT ds, n FROM t0, pg_sleep(0.1);
  CREATE VIEW t2 AS SELECT ds, n FROM t0, pg_sleep(0.3);`;

/** What every `rows` check must find. */
export const rowsOn = (ds) => DAYS.indexOf(ds) + 1;

const rows = (table) => ({
  query: { data_source_id: table, partition_column: 'ds' },
  condition: { min: 1 },
});

/**
 * Those on the source `hasty` may end in errors. Those on `patient` outlast every fault of the
 * warehouse.
 */
export const ROW_CHECKS = Object.fromEntries(
  ['patient', 'hasty'].flatMap((source) =>
    TABLES.map((table) => [`rows ${source} ${table}`, rows(`${source}.t${table}`)]),
  ),
);

const CHECKS = {
  ...ROW_CHECKS,
  counter: {
    query: { data_source_id: 'patient.counter', metric: 'max(n)' },
    condition: { min: 0 },
  },
  gated: { query: { data_source_id: 'patient', sql: 'SELECT gate()' } },
  ...Object.fromEntries(
    FLAGS.map((id) => [
      `flag ${id}`,
      {
        query: { data_source_id: 'patient.flags', filters: [`id = ${id}`, 'raised = 1'] },
        condition: { max: 0 },
        notifier_group: EVERYONE,
        // An alert that waits for its explanation takes another path than one that does not.
        explain: id === 0,
      },
    ]),
  ),
  ...Object.fromEntries(
    PERIODS.map((seconds) => [
      `every ${seconds}`,
      {
        query: { data_source_id: 'patient.t0' },
        condition: { min: 1 },
        schedule: `0/${seconds} * * * * ?`,
      },
    ]),
  ),
};

export function projectFiles(url, notifiers) {
  return {
    'checks/all.yml': CHECKS,
    'assay.yml': {
      checks: 'checks',
      catch_up_ticks: 1000,
      sources: {
        patient: { type: 'postgres', url, retries: 8, timeout: '2 minutes' },
        hasty: { type: 'postgres', url, retries: 0, timeout: '1s' },
      },
      notifiers: { ...notifiers, timeout: '5s', retry_delay: '100ms', attempts: 100 },
    },
  };
}
