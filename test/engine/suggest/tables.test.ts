import { describe, expect, it } from 'vitest';
import { standardDialect } from '#libs/sql';
import { holds } from '../../support/engines/installed.js';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { failing, rowsFor, suggested } from './suggested.js';

const { identifier, text } = standardDialect();
const inTurn = (values) => `(ARRAY[${values.map(text).join(', ')}])[1 + n % ${values.length}]`;

describe.each(ENGINES)('suggesting on %s', (engine) => {
  it('keeps awkward names and values as they are', async () => {
    const values = [
      "it's",
      'a, b',
      '# x',
      'null',
      'NO',
      '007',
      '1e3',
      ' pad ',
      'a\nb',
      '"q"',
      '\\d',
      '“c”',
      'k:\u00A0v',
      "x'); --",
      '😀',
    ];
    const spaced = [
      "it's, 1",
      "a,  'b",
      'slack: #x',
      ...Array.from({ length: 9 }, (_, index) => `long, ${index} # text: here`),
    ];
    const columns = [
      'a "b", (c)',
      'line\nbreak',
      'line break',
      holds(engine, 'any name') ? ' edge ' : 'edge',
      'defaults',
      '<<',
      '123',
      'Select',
    ];
    const warehouse = await createWarehouse(
      engine,
      `CREATE TABLE "Odd.table: #1" AS
       SELECT ds AS "The day", ${inTurn(values)} AS "x: y", ${inTurn(['{{ ds }}', '*'])} AS "{{ v }}",
              CASE WHEN n = 0 THEN 'rare' ELSE ${inTurn(spaced)} END AS "it's",
              ${columns.map((name) => `n % 50 AS ${identifier(name)}`).join(', ')}
       FROM ${rowsFor(3, 180)}`,
    );
    const { yaml, loaded, checks, names, rejected } = await suggested(warehouse, '"Odd.table: #1"');
    expect(rejected).toEqual([]);
    expect(names.filter((name) => name.includes('is never missing'))).toHaveLength(12);
    expect(
      loaded.find(({ name }) => name.includes('x: y has only')).query.rules.valid_values,
    ).toEqual(values.toSorted());
    const filters = checks.flatMap(({ definition }) => definition.query.filters ?? []);
    expect(filters).toHaveLength(1);
    expect(loaded.flatMap(({ query }) => query.filters ?? [])).toEqual(filters);
    expect(failing(await warehouse.run(yaml, { ds: '2025-01-03' }))).toEqual([]);
  });

  it('writes down no value that is personal or masked, and none at all without samples', async () => {
    const warehouse = await createWarehouse(
      engine,
      `CREATE TYPE mood AS ENUM ('gloomy', 'merry');
       CREATE TABLE t AS
       SELECT ds, ${inTurn(['one@example.com', 'nobody'])} AS note, ${inTurn(['Test Person', 'Other Person'])} AS who,
              ${inTurn(['user_one', 'user_two'])} AS created_by, 70000 + n % 90 AS salary,
              ${inTurn(['hidden_a', 'hidden_b'])} AS grade, ${inTurn(['New York', 'San Jose'])} AS city,
              CAST(${inTurn(['gloomy', 'merry'])} AS mood) AS mood, 400 + n % 90 AS amount
       FROM ${rowsFor(3, 60)}`,
    );
    const open = await suggested(warehouse, 't', { settings: { mask: ['t.grade'] } });
    expect(open.yaml).not.toMatch(/example\.com|Person|user_one|hidden_/);
    expect(open.yaml).toContain('valid_values: [New York, San Jose]');
    expect(open.yaml).toContain('valid_values: [gloomy, merry]');
    expect(open.names.filter((name) => name.includes('salary'))).toEqual([
      't.salary is never missing',
      't.salary is not negative',
    ]);
    expect(open.loaded[1].samples.mask).toEqual(['note', 'who', 'created_by', 'salary']);

    const closed = await suggested(warehouse, 't', { settings: { samples: false } });
    expect(closed.yaml).not.toMatch(/valid_values|valid_max|filters|New York|gloomy/);
    expect(closed.names).toContain('t.city loses none of its values');
  });

  it('says what limits it on empty, undated, young, sparse and wide tables', async () => {
    const wide = Array.from({ length: 70 }, (_, index) => `n + ${index} AS c${index}`);
    const warehouse = await createWarehouse(
      engine,
      `CREATE TABLE unfilled (id integer, ds date);
       CREATE TABLE undated AS SELECT n AS id, DATE '1980-01-01' + n AS birth_date FROM ${rowsFor(1, 100)};
       CREATE TABLE young AS SELECT 20250101 + d AS date_key, n AS id FROM ${rowsFor(6, 50)} WHERE n < 255;
       CREATE TABLE weekly AS SELECT ds, n AS id FROM ${rowsFor(84, 10)} WHERE d % 7 = 0;
       CREATE TABLE wide AS SELECT ${wide.join(', ')} FROM ${rowsFor(1, 3)}`,
    );
    expect(await suggested(warehouse, 'unfilled')).toMatchObject({
      names: ['unfilled keeps its columns and their types'],
      notes: ['The table has no rows, so only its schema is checked.'],
    });
    expect((await suggested(warehouse, 'young', { to: '2024-12-31' })).notes).toEqual([
      'The table has no rows up to 2024-12-31, so only its schema is checked.',
    ]);

    const settings = { partition_column: 'ds' };
    const undated = await suggested(warehouse, 'undated', { settings });
    expect(undated.notes[0]).toMatch(/^No column dates the rows/);
    expect(undated.names).toContain('undated.id is unique');
    expect(failing(await warehouse.run(undated.yaml, { settings }))).toEqual([]);

    const young = await suggested(warehouse, 'young');
    expect(young.history).toMatchObject({ to: '2025-01-05', partitions: 5 });
    expect(young.yaml).not.toContain('type: anomaly');
    expect(young.notes.at(-1)).toMatch(/^Anomaly checks need/);

    const weekly = await suggested(warehouse, 'weekly');
    expect(weekly.loaded[1]).toMatchObject({
      name: 'weekly has rows for every week',
      partitioning: { grain: 'week' },
    });

    const { names, notes, loaded } = await suggested(warehouse, 'wide');
    expect(names.filter((name) => name.endsWith('is never missing'))).toHaveLength(60);
    expect(loaded[0].query.types).toHaveLength(70);
    expect(notes.at(-1)).toContain('c60, c61, c62 and 7 more');
  });

  it('takes the partition column that it is given, and refuses what does not exist', async () => {
    const warehouse = await createWarehouse(
      engine,
      `CREATE TABLE t AS SELECT ds, ds + 1 AS paid_on, n FROM ${rowsFor(3, 10)}`,
    );
    expect((await suggested(warehouse, 't', { partitionColumn: 'paid_on' })).history.from).toBe(
      '2025-01-02',
    );
    expect((await suggested(warehouse, 't', { partitionColumn: 'none' })).history).toBeNull();
    const refusal = (message) => ({
      name: 'RequestError',
      message: expect.stringContaining(message),
    });
    await expect(suggested(warehouse, 'absent')).rejects.toMatchObject(refusal('does not exist'));
    await expect(suggested(warehouse, 't', { partitionColumn: 'payd_on' })).rejects.toMatchObject(
      refusal('paid_on'),
    );
    await expect(suggested(warehouse, 't', { partitionColumn: 'n' })).rejects.toMatchObject(
      refusal('does not hold dates'),
    );
  });
});
