import fc from 'fast-check';
import { expect, it } from 'vitest';
import { holds } from '../../support/engines/installed.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { check, numbered, quoted, tableSql } from '../tables.js';

const PIECES = [
  ...'\'"\\`;%_$?:,.() \n\r\taEé😀’“',
  '--',
  '/*',
  '*/',
  '$$',
  '$1',
  '$&',
  '{{ x }}',
  "\\'",
  'NULL',
];
const awkward = fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 6 });

// The draws of a property go into one run, since each run costs a warehouse.
const draw = (arbitrary, numRuns) => [
  ...new Set(fc.sample(arbitrary, { seed: 20250301, numRuns })),
];

describeAllEngines('escaping on %s', (engine) => {
  // MySQL's names have no emoji, and no space at either end.
  const nameable = (name) => (holds(engine, 'any name') ? name : name.replaceAll('😀', '').trim());
  const storable = (name) =>
    nameable(holds(engine, 'capitals in names') ? name : name.toLowerCase());

  it('makes any text match itself and nothing else', async () => {
    const texts = draw(awkward, 60);
    const rows = texts.map((text, index) => [text, index]);
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { v: 'varchar', i: 'integer' }, rows),
    );
    const variables = Object.fromEntries(texts.map((text, index) => [`x${index}`, text]));
    const ways = (text, index) => [
      { metric: 'valid_count(v)', valid_values: [text] },
      { metric: 'missing_count(v)', missing_values: [text] },
      { metric: 'valid_count(v)', valid_regex: `^${text.replace(/[\\$?.()*{}]/g, '\\$&')}$` },
      { filters: [`v = {{ x${index} }}`, `i = ${index}`] },
      { filters: [`concat(v, '!') = '{{ x${index} }}!'`, `i = ${index}`] },
    ];
    const found = await values(texts.flatMap(ways), { variables });
    expect(texts.map((text, i) => [text, found.slice(i * 5, i * 5 + 5)])).toEqual(
      texts.map((text) => [text, [1, 1, 1, 1, 1]]),
    );
  });

  it('finds a column by any name', async () => {
    const names = draw(awkward, 60).map((name, index) => storable(`${name}${index}${name}`));
    const types = Object.fromEntries(names.map((name) => [name, 'integer']));
    const { run } = await createWarehouse(
      engine,
      tableSql('t', types, [names.map((_, index) => index)]),
    );
    const checks = names.map((name) => check({ metric: `max(${quoted(name)})` }));
    const [all, ...results] = await run(
      numbered([check({ filters: '1 = 1' }, { condition: { max: 0 } }), ...checks]),
    );
    expect(results.map(({ value, message }) => value ?? message)).toEqual(
      names.map((_, index) => index),
    );
    expect(all.samples).toEqual([
      Object.fromEntries(names.map((name, index) => [name, String(index)])),
    ]);
  });

  it('finds a table by any name', async () => {
    const names = draw(awkward, 12).map((name, index) => storable(`${name}${index}`));
    const { values } = await createWarehouse(
      engine,
      names.map((name, index) => tableSql(quoted(name), { v: 'integer' }, [[index]])).join(''),
    );
    const found = await values(
      names.map((name) => ({ data_source_id: `w.${quoted(name)}`, metric: 'max(v)' })),
    );
    expect(found).toEqual(names.map((_, index) => index));
  });
});
