import { expect, it } from 'vitest';
import { createWarehouse } from '../../support/warehouse.js';
import { rowsFor, suggested } from './suggested.js';

it("takes PostgreSQL's money for a quantity, though it has few values", async () => {
  const warehouse = await createWarehouse(
    'postgres',
    `CREATE TABLE t AS SELECT ds, CAST(1000.5 + n % 4 AS money) AS price FROM ${rowsFor(40, 20)}`,
  );
  const { checks, yaml } = await suggested(warehouse, 't');
  const topics = checks.filter(({ name }) => name.includes('price')).map(({ topic }) => topic);
  expect(topics).toContain('ranges');
  expect(yaml).not.toContain('valid_values');
});
