import { expect, it } from 'vitest';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { columnSql, tableSql } from '../tables.js';

describeAllEngines('rules on %s', (engine) => {
  /** Each case is a measure of the one column, its rules, and its value. */
  async function expectValues(type, list, cases) {
    const { values } = await createWarehouse(engine, columnSql(type, list));
    const found = await values(
      cases.map(([measure, rules]) => ({ metric: `${measure}(v)`, ...rules })),
    );
    expect(cases.map(([measure, rules], index) => [measure, rules, found[index]])).toEqual(cases);
  }

  it('say what is missing, which by default is only NULL', () =>
    expectValues(
      'varchar',
      [null, '', ' ', 'N/A', 'n/a', '0', 'x'],
      [
        ['missing_count', {}, 1],
        ['missing_count', { missing_values: ['', 'N/A'] }, 3],
        ['missing_count', { missing_values: [null] }, 1],
        ['missing_count', { missing_regex: '^\\s*$' }, 3],
        ['missing_count', { missing_format: 'integer', missing_values: ['x'] }, 3],
        ['invalid_count', { missing_values: [''], valid_values: ['x'] }, 4],
        [
          'invalid_count',
          { missing_values: [''], valid_values: ['x', ''], missing_is_invalid: true },
          6,
        ],
        ['valid_count', { missing_values: [''], valid_values: ['x', ''] }, 1],
        ['distinct_count', { missing_values: ['', ' '] }, 4],
      ],
    ));

  it('match lists exactly, and count lengths in characters', () =>
    expectValues(
      'varchar',
      ['a', 'A', 'a ', "o'c", '😀é', '', null],
      [
        ['valid_count', { valid_values: ['a', "o'c"] }, 2],
        ['invalid_count', { invalid_values: ['a', null] }, 1],
        ['valid_count', { valid_length: 2 }, 2],
        ['valid_count', { valid_length: 0 }, 1],
        ['valid_count', { valid_max_length: 0 }, 1],
        ['valid_count', { valid_min_length: 2, valid_max_length: 3, invalid_regex: "'" }, 2],
        ['invalid_count', { invalid_format: 'integer' }, 0],
      ],
    ));

  it('read regexes alike', () =>
    expectValues(
      'varchar',
      ['ab 12', 'a\nb', 'é', '٣', 'AB', 'a.b', 'a\\b', 'ab\n', '\u00a0'],
      Object.entries({
        '\\d': 1,
        '^\\w+$': 1,
        '\\b12\\b': 1,
        '^a.b$': 3,
        '^ab$': 0,
        '^b': 0,
        '(?i)^(ab|É)$': 2,
        '^.$': 3,
        '\\\\b': 1,
        '[.]': 1,
        '^\\s$': 0,
        '^[^a-z]+$': 4,
        '^[[:alpha:]]+$': 1,
      }).map(([valid_regex, count]) => ['valid_count', { valid_regex }, count]),
    ));

  it('keep \\w to ASCII when a regex ignores case', () =>
    expectValues('varchar', ['é'], [['valid_count', { valid_regex: '(?i)^\\w$' }, 0]]));

  it('bound numbers with their ends included, 0 too', () =>
    expectValues(
      'bigint',
      [-1, 0, 1, '9007199254740992', '9007199254740993', null],
      [
        ['invalid_count', { valid_min: 0 }, 1],
        ['invalid_count', { valid_max: 0 }, 3],
        ['invalid_count', { valid_min: 0.5 }, 2],
        ['invalid_count', { valid_max: '9007199254740992' }, 1],
        ['valid_count', { valid_values: ['9007199254740993', 'N/A', 0.5, '1.0'] }, 2],
        ['missing_count', { missing_values: [0, ''] }, 2],
        ['valid_count', { valid_length: 1 }, 2],
      ],
    ));

  it('compare a single-precision 0.1 as 0.1', () =>
    expectValues(
      'real',
      [0.1, 0.2],
      [
        ['valid_count', { valid_max: 0.1 }, 1],
        ['valid_count', { valid_values: [0.1] }, 1],
      ],
    ));

  it('see a whole double as an integer', () =>
    expectValues('double precision', [1, 2.5], [['valid_count', { valid_type: 'integer' }, 1]]));

  it('bound numbers and dates in text, where other text is invalid', () =>
    expectValues(
      'varchar',
      ['9', '10', 'x', '2025-03-01', '2025-02-30', '2099-01-01'],
      [
        ['valid_count', { valid_min: 10 }, 1],
        ['invalid_count', { valid_max: 9 }, 5],
        ['valid_count', { valid_min: '2025-02-01' }, 2],
        ['valid_count', { valid_not_future: true }, 1],
        ['sum', { valid_type: 'integer' }, 19],
      ],
    ));

  it('apply to dates', () =>
    expectValues(
      'date',
      ['1970-01-01', '2025-03-01', '2025-04-01', '2025-04-02'],
      [
        ['missing_count', { missing_values: ['1970-01-01', 'N/A'] }, 1],
        ['valid_count', { valid_min: '2025-03-01', valid_max: '2025-04-01' }, 2],
        ['invalid_count', { valid_not_future: true }, 1],
      ],
    ));

  it('apply to booleans', () =>
    expectValues(
      'boolean',
      [true, false, false, null],
      [
        ['valid_count', { valid_values: [true] }, 1],
        ['invalid_count', { invalid_values: [0] }, 2],
        ['sum', {}, 1],
        ['is_frozen', {}, 0],
      ],
    ));

  it('take NULL for a value when none is skipped', () =>
    expectValues(
      'varchar',
      [null, null, 'a'],
      [
        ['surplus_row_count', {}, 0],
        ['surplus_row_count', { skip_missing: 'none' }, 1],
      ],
    ));
});

describeAllEngines('references on %s', (engine) => {
  const TABLES =
    tableSql('t', { id: 'integer', region: 'varchar', code: 'varchar' }, [
      [1, 'eu', '1'],
      [1, 'us', '01'],
      [2, 'eu', '2'],
      [3, null, 'x'],
      [null, null, null],
    ]) +
    tableSql(
      'parents',
      { id: 'decimal(10, 2)', region: 'varchar', number: 'bigint', live: 'boolean' },
      [
        [1, 'eu', 1, true],
        [1, 'eu', 1, true],
        [2, 'us', 2, false],
        [null, null, null, true],
      ],
    );
  const orphans = (columns, references, rules = {}) => ({
    metric: `orphan_count(${columns})`,
    references,
    ...rules,
  });

  it('find orphans despite NULLs and repeats in the other table, and change no other count', async () => {
    const { values } = await createWarehouse(engine, TABLES);
    expect(
      await values([
        orphans('id', 'parents'),
        orphans('id', 'w.parents', { missing_values: [3] }),
        orphans('id, region', 'parents'),
        orphans('id, region', 'parents', { skip_missing: 'all' }),
        orphans('id', { table: 'parents', filters: 'live' }),
        orphans('code', { table: 'parents', columns: ['number'] }),
        orphans('id', 't'),
        { metric: 'matched_count(id)', references: 'parents', filters: 'region = eu' },
        { metric: 'row_count' },
        { metric: 'sum(id)', filters: 't.id > 0' },
      ]),
    ).toEqual([1, 0, 2, 3, 2, 2, 0, 2, 5, 7]);
  });

  it('take a NULL key for an orphan when it is not skipped', async () => {
    const { values } = await createWarehouse(engine, TABLES);
    expect(await values([orphans('region', 't', { skip_missing: 'none' })])).toEqual([2]);
  });

  it('do not filter the other table by a column of this one', async () => {
    const { values } = await createWarehouse(engine, TABLES);
    expect(await values([orphans('id', { table: 'parents', filters: "code <> ''" })])).toEqual([
      expect.stringContaining('code'),
    ]);
  });

  it('count each row once when the keys are of different types', async () => {
    const { values } = await createWarehouse(
      engine,
      columnSql('double precision', ['9007199254740992']) +
        tableSql('parents', { v: 'bigint' }, [['9007199254740992'], ['9007199254740993']]),
    );
    expect(await values([orphans('v', 'parents'), { metric: 'row_count' }])).toEqual([0, 1]);
  });
});
