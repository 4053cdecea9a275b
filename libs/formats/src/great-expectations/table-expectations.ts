import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { located, selection, sqlTable } from '../native.js';
import { TYPE_FAMILIES } from '../type-families.js';
import { comparison, mustBe, NONE, type Zone } from '../zone.js';
import type { Expectation, Expectations, Measured } from './expectation.js';

/** The names that pandas, Python and Spark give types, where they are not SQL's. */
const FOREIGN_TYPES: [RegExp, string[]][] = [
  [/^(str|object_?|StringType|string_|unicode_?)$/, TYPE_FAMILIES.string],
  [/^(u?int(8|16|32|64|_)?|Int(8|16|32|64)|(Integer|Long|Short|Byte)Type)$/, TYPE_FAMILIES.integer],
  // pandas reads a decimal column as floats.
  [/^float(64|_)?$/, [...TYPE_FAMILIES.float, 'decimal']],
  [/^(float(16|32)|Float(32|64)|FLOAT|(Double|Float)Type)$/, TYPE_FAMILIES.float],
  [/^(bool_|BooleanType)$/, TYPE_FAMILIES.boolean],
  [/^(datetime64.*|Timestamp|TimestampType|TIMESTAMP)$/, TYPE_FAMILIES.timestamp],
  [/^DateType$/, ['date']],
  [/^DecimalType$/, ['decimal']],
  [/^DOUBLE_PRECISION$/, ['double']],
];

const schema = ({ dataset }: Expectation, rules: Mapping): Measured => ({
  query: { type: 'schema', ...located(dataset), ...rules },
});

function ofType(expectation: Expectation, types: readonly Entry[]): Measured {
  // A column has one type, so all of its values are of it or none.
  expectation.find('mostly');
  const names = types.flatMap(
    (type) => FOREIGN_TYPES.find(([pattern]) => pattern.test(type.text()))?.[1] ?? type.text(),
  );
  return schema(expectation, { types: { [expectation.column]: [...new Set(names)] } });
}

function columnCount(expectation: Expectation, zone: Zone = comparison('>=', '0')): Measured {
  return schema(expectation, { column_count: mustBe(expectation.kwargs, zone).must_be });
}

function columnExists(expectation: Expectation): Measured {
  const index = expectation.find('column_index');
  return schema(
    expectation,
    index
      ? { positions: { [expectation.column]: Number(index.number()) + 1 } }
      : { required: [expectation.column] },
  );
}

/** The match is exact unless it is turned off, which profilers do with null. */
function columnSet(expectation: Expectation): Measured {
  const isExact =
    expectation.find('exact_match')?.flag() ?? !expectation.kwargs.child('exact_match');
  return schema(expectation, {
    required: expectation.get('column_set'),
    allow_other_columns: !isExact,
  });
}

function sameRowCount(expectation: Expectation): Measured {
  const { dataset, out } = expectation;
  const other = out.dataset(dataset.source, expectation.get('other_table_name').text().split('.'));
  return {
    query: {
      type: 'reconciliation',
      ...expectation.rows(),
      against: { ...selection(other), filters: [] },
    },
    passes: NONE,
  };
}

function unexpectedRows(expectation: Expectation): Measured {
  const { dataset } = expectation;
  const query = expectation.get('unexpected_rows_query');
  const sql = query.with(query.text().replaceAll('{batch}', () => sqlTable(dataset)));
  return { query: { type: 'failed_rows', data_source_id: dataset.source, sql }, passes: NONE };
}

export const TABLE_EXPECTATIONS: Expectations = {
  table_row_count_to_be_between: (e) => ({ query: e.rows(), passes: e.range() }),
  table_row_count_to_equal: (e) => ({
    query: e.rows(),
    passes: comparison('=', e.get('value').number()),
  }),
  table_row_count_to_equal_other_table: sameRowCount,
  table_column_count_to_be_between: (e) => columnCount(e, e.range()),
  table_column_count_to_equal: (e) => columnCount(e, comparison('=', e.get('value').number())),
  table_columns_to_match_ordered_list: (e) =>
    schema(e, { order: e.get('column_list'), allow_other_columns: false }),
  table_columns_to_match_set: columnSet,
  column_to_exist: columnExists,
  column_values_to_be_of_type: (e) => ofType(e, [e.get('type_')]),
  column_values_to_be_in_type_list: (e) => ofType(e, e.get('type_list').items()),
  unexpected_rows_expectation: unexpectedRows,
};
