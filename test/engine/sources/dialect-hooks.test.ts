import { describe, expect, it } from 'vitest';
import { readStandardQuoted } from '#libs/sql';
import { projectOn } from '../../support/engines/native.js';
import { createWarehouse } from '../../support/warehouse.js';
import { CHECKS, PERIOD, TABLES } from '../faults/checks.js';

// PostgreSQL accepts other spellings of these clauses too, so it can stand in for an engine that
// has no LIMIT, cannot group by position, and has a kind of string of its own.
const OTHER_SPELLINGS = {
  limit: (select, count) => `${select}\nFETCH FIRST ${count} ROWS ONLY`,
  groupBy: (keys) => `GROUP BY ${keys.map(({ sql }) => sql).join(', ')}`,
  readQuoted(sql, at) {
    const [text, value] = /^r'([^']*)'/.exec(sql.slice(at)) ?? [];
    return text ? { kind: 'string', text, value } : readStandardQuoted(sql, at);
  },
};

/** Runs one check, and gives its results and every statement that the engine wrote. */
async function runWithOtherSpellings(definition) {
  const { settings } = await createWarehouse('postgres', TABLES);
  const project = await projectOn(
    { here: settings, there: settings },
    { check: definition },
    PERIOD,
  );
  const sources = project.open();
  const statements = [];
  for (const name of ['here', 'there']) {
    const source = await sources.get(name);
    source.driver.dialect = { ...source.dialect, ...OTHER_SPELLINGS };
    for (const method of ['query', 'stream']) {
      const real = source[method].bind(source);
      source[method] = (sql, ...rest) => {
        statements.push(sql);
        return real(sql, ...rest);
      };
    }
  }
  return { results: await project.run(sources), statements };
}

describe('a dialect that spells limits, groups and strings in its own way', () => {
  it.each(Object.keys(CHECKS))('gives the true values of %s, in its own spelling', async (name) => {
    const [definition, expected] = CHECKS[name];
    const { results, statements } = await runWithOtherSpellings(definition);
    const values = results.map(({ value, message }) => value ?? message);
    expect(name === 'records' ? values.filter((value) => value !== 0) : values).toEqual(expected);
    expect(results.filter(({ message }) => message.includes('could not be fetched'))).toEqual([]);
    expect(statements.filter((sql) => /\bLIMIT\b|GROUP BY (\w+, )*\d/.test(sql))).toEqual([]);
  });

  it.each([
    ['a filter', { filters: "kind = r'a'" }],
    ['a query', { type: 'sql', sql: "SELECT count(*) FROM t WHERE kind = r'a'" }],
    ['failed rows', { type: 'failed_rows', sql: "SELECT id FROM t WHERE kind = r'a'" }],
  ])('reads its own strings in %s', async (_, query) => {
    const { results } = await runWithOtherSpellings({
      query: { data_source_id: 'here.t', ...query },
    });
    // Half of the table's 30 rows are of kind a.
    expect(results.map(({ value, message }) => value ?? message)).toEqual([15]);
  });
});
