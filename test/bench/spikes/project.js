export const TABLES = 20;
export const SLOW_TABLES = 96;
export const SLOW_LIMIT = 24;
export const DS = '2025-03-31';
export const BACKFILL = { from: '2022-07-06', to: DS, days: 1000, checks: 100 };

const ROWS_A_DAY = 1000;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const table = (name, days, rowsADay) => `
  CREATE TABLE ${name} AS SELECT DATE '${DS}' - day AS ds, n FROM generate_series(0, ${days - 1}) day, generate_series(1, ${rowsADay}) n ORDER BY 1;
  CREATE INDEX ON ${name} (ds);`;

/** Counts the rows of a day above a number, so its value is known without asking the warehouse. */
const above = (dataSource, number, condition = { min: 1 }) => ({
  query: { data_source_id: dataSource, filters: [`n > ${number}`] },
  condition,
});

/** One in a hundred fails, which costs samples, an explanation and an alert. */
export const SPIKE_CHECKS = times(500, (index) => {
  const fails = index % 101 === 0;
  return {
    name: `spike ${index}`,
    value: ROWS_A_DAY - index,
    status: fails ? 'fail' : 'pass',
    definition: above(`counted.t${index % TABLES}`, index, fails ? { max: 0 } : undefined),
  };
});

export const PROJECT = {
  warehouseSql: [
    ...times(TABLES, (index) => table(`t${index}`, 10, ROWS_A_DAY)),
    table('years', BACKFILL.days, ROWS_A_DAY),
    // A warehouse elsewhere: it takes time, and none of this machine's.
    ...times(
      SLOW_TABLES,
      (index) => `CREATE VIEW slow${index} AS SELECT DATE '${DS}' AS ds, 1 AS n FROM pg_sleep(1);`,
    ),
  ].join('\n'),
  sources: { counted: {}, direct: {}, slow: { concurrency: SLOW_LIMIT } },
  checks: Object.fromEntries([
    ...SPIKE_CHECKS.map(({ name, definition }) => [name, definition]),
    ['blocking', above('direct.years', 0)],
    ...times(BACKFILL.checks, (index) => [`backfill ${index}`, above('direct.years', index + 1)]),
    ...times(SLOW_TABLES, (index) => [`slow ${index}`, above(`slow.slow${index}`, 0)]),
  ]),
};
