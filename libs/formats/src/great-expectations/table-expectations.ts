import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { dataSourceKey, selection, sqlTable } from '../native.js';
import { TYPE_FAMILIES } from '../type-families.js';
import { comparison, mustBe, type ValueRange, ZERO } from '../value-range.js';
import type { Expectation, Expectations, TranslatedExpectation } from './expectation.js';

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

const schema = ({ dataset }: Expectation, rules: Mapping): TranslatedExpectation => ({
  query: { type: 'schema', ...dataSourceKey(dataset), ...rules },
});

function ofType(expectation: Expectation, types: readonly Entry[]): TranslatedExpectation {
  // A column has one type, so `mostly` makes no difference.
  expectation.accept('mostly');
  const names = types.flatMap(
    (type) => FOREIGN_TYPES.find(([pattern]) => pattern.test(type.text()))?.[1] ?? type.text(),
  );
  return schema(expectation, { types: { [expectation.column]: [...new Set(names)] } });
}

function columnCount(
  expectation: Expectation,
  range: ValueRange = comparison('>=', '0'),
): TranslatedExpectation {
  return schema(expectation, { column_count: mustBe(expectation.kwargs, range).must_be });
}

function columnExists(expectation: Expectation): TranslatedExpectation {
  const index = expectation.find('column_index');
  return schema(
    expectation,
    index
      ? { positions: { [expectation.column]: Number(index.number()) + 1 } }
      : { required: [expectation.column] },
  );
}

/** The match is exact unless it is turned off, which profilers do with null. */
function columnSet(expectation: Expectation): TranslatedExpectation {
  const isExact =
    expectation.find('exact_match')?.flag() ?? !expectation.kwargs.child('exact_match');
  return schema(expectation, {
    required: expectation.get('column_set'),
    allow_other_columns: !isExact,
  });
}

function sameRowCount(expectation: Expectation): TranslatedExpectation {
  const { dataset, translation } = expectation;
  const other = translation.dataset(
    dataset.source,
    expectation.get('other_table_name').text().split('.'),
  );
  return {
    query: {
      type: 'reconciliation',
      ...expectation.rows(),
      against: { ...selection(other), filters: [] },
    },
    passes: ZERO,
  };
}

function unexpectedRows(expectation: Expectation): TranslatedExpectation {
  const { dataset } = expectation;
  const query = expectation.get('unexpected_rows_query');
  const sql = query.with(query.text().replaceAll('{batch}', () => sqlTable(dataset)));
  return { query: { type: 'failed_rows', data_source_id: dataset.source, sql }, passes: ZERO };
}

export const TABLE_EXPECTATIONS: Expectations = {
  table_row_count_to_be_between: (expectation) => ({
    query: expectation.rows(),
    passes: expectation.range(),
  }),
  table_row_count_to_equal: (expectation) => ({
    query: expectation.rows(),
    passes: comparison('=', expectation.get('value').number()),
  }),
  table_row_count_to_equal_other_table: sameRowCount,
  table_column_count_to_be_between: (expectation) => columnCount(expectation, expectation.range()),
  table_column_count_to_equal: (expectation) =>
    columnCount(expectation, comparison('=', expectation.get('value').number())),
  table_columns_to_match_ordered_list: (expectation) =>
    schema(expectation, { order: expectation.get('column_list'), allow_other_columns: false }),
  table_columns_to_match_set: columnSet,
  column_to_exist: columnExists,
  column_values_to_be_of_type: (expectation) => ofType(expectation, [expectation.get('type_')]),
  column_values_to_be_in_type_list: (expectation) =>
    ofType(expectation, expectation.get('type_list').items()),
  unexpected_rows_expectation: unexpectedRows,
};
