import { tableSql } from '../tables.js';

const TYPES = { id: 'integer', ds: 'varchar', kind: 'varchar', amount: 'integer' };
const rowsOf = (count) =>
  Array.from({ length: count }, (_, n) => [n + 1, '2025-03-01', n % 2 ? 'a' : 'b', n + 1]);

/**
 * The ids 1 to 30, with amounts equal to them. The copy lacks the last three, and has the first
 * one's amount wrong.
 */
export const TABLES =
  tableSql('t', TYPES, rowsOf(30)) +
  tableSql('copy', TYPES, rowsOf(27).with(0, [1, '2025-03-01', 'b', 9]));

export const PERIOD = { from: '2025-03-01', to: '2025-03-02' };

const on = (query) => ({ data_source_id: 'here.t', ...query });
const against = { data_source_id: 'there.copy' };
const NO_FAULTS = { max: 0 };

/**
 * For each type of query: a check that fails, and its true values. Reading any answer as empty
 * would change them.
 */
export const CHECKS = {
  dsl: [
    {
      query: on({ metric: 'sql("count(*)") + surplus_row_count(kind)', partition_column: 'ds' }),
      condition: NO_FAULTS,
    },
    [58, 0],
  ],
  references: [
    {
      query: on({ metric: 'orphan_count(id)', references: { table: 'copy', filters: 'id > 1' } }),
      condition: NO_FAULTS,
    },
    [4],
  ],
  sql: [
    {
      query: on({
        type: 'sql',
        sql: 'SELECT count(*) FROM t WHERE amount > 29',
        counts_faults: true,
      }),
    },
    [1],
  ],
  failed_rows: [
    { query: on({ type: 'failed_rows', sql: 'SELECT id FROM t WHERE amount > 25' }) },
    [5],
  ],
  schema: [{ query: on({ type: 'schema', forbidden: ['amount'], same_as: 'there.copy' }) }, [1]],
  names: [
    {
      query: {
        type: 'schema',
        data_source_id: 'here',
        names_from: 'SELECT kind FROM t',
        forbidden: ['a'],
      },
    },
    [1],
  ],
  reconciliation: [{ query: on({ type: 'reconciliation', group_by: 'kind', against }) }, [2, 1]],
  row_diff: [{ query: on({ type: 'row_diff', key: 'id', against }) }, [4]],
  tolerant_diff: [
    { query: on({ type: 'row_diff', key: 'id', tolerance: { amount: 8 }, against }) },
    [3],
  ],
  records: [
    {
      query: on({ type: 'records', schema: { columns: { amount: { type: 'integer', max: 28 } } } }),
    },
    [2],
  ],
};

/**
 * What is wrong with the results of a run that met a fault: each must be the true one, or an error.
 */
export function untrue(results, truth) {
  if (results.length === 0) {
    return ['there is no result'];
  }
  const keyOf = ({ ds, group }) => JSON.stringify([ds, group]);
  const verdictOf = ({ status, value, rows_tested }) =>
    JSON.stringify([status, value, rows_tested]);
  const wrong = results.filter((result) => {
    const expected = truth.find((one) => keyOf(one) === keyOf(result));
    if (result.status === 'error') {
      return false;
    }
    if (!expected || verdictOf(expected) !== verdictOf(result)) {
      return true;
    }
    // A sample is whole, or the message says that there is none.
    return (
      result.samples?.length !== expected.samples?.length &&
      !result.message.includes('could not be fetched')
    );
  });
  const isShort =
    results.length < truth.length && !results.some(({ status }) => status === 'error');
  return [
    ...wrong.map(({ status, message }) => `${status}: ${message}`),
    ...(isShort ? ['a result is missing'] : []),
  ];
}
