import { jsonPath, standardDialect, type TypedSql } from '#libs/sql';
import { REST_OF_YEAR_SECONDS } from '../sql/intervals.js';

const { text, toText } = standardDialect();

/**
 * DuckDB keeps JSON as it was written, so a document is compared as the sorted list of its nodes.
 */
function jsonNodes(json: string): string {
  const number = `regexp_replace(${toText('node.atom')}, '^-(0)[.]0$|[.]0$', '\\1')`;
  const value = `CASE WHEN node.type IN ('BIGINT', 'UBIGINT', 'DOUBLE') THEN ${number} ELSE node.type || coalesce(${toText('node.atom')}, '') END`;
  const nodes = `SELECT to_json(list_sort(list([node.fullkey, ${value}]))) FROM json_tree(${json}) AS node`;
  return `CASE WHEN ${json} IS NOT NULL THEN ${toText(`(${nodes})`)} END`;
}

/** DuckDB's `epoch_us` counts a year as 360 days. */
const comparableSeconds: TypedSql['comparableSeconds'] = (value, { type }) =>
  type === 'TIME_NS' ? `(epoch_ns(${value}) * 0.000000001)` : `(epoch_us(${value}) * 0.000001)`;

export const typedSql: TypedSql = {
  fromText: (value, { type }) => `CAST(${value} AS ${type})`,
  equalityText: (value, column) => {
    if (column.kind !== 'json') {
      return toText(value);
    }
    // A subquery is not allowed among an array's elements.
    return column.elementDepth ? toText(`json(${value})`) : jsonNodes(value);
  },
  toSeconds: (value, column) =>
    column.kind === 'interval'
      ? `(${comparableSeconds(value, column)} + date_part('year', ${value}) * ${REST_OF_YEAR_SECONDS})`
      : comparableSeconds(value, column),
  comparableSeconds,
  nanoseconds: (value) => `strftime(${value}, '%n')`,
  hasInfiniteTimes: true,
  toHex: (value) => `lower(hex(${value}))`,
  // DuckDB has no type for addresses, so they are always text.
  addressText: (value) => `lower(${value})`,
  tellsIpVersionsApart: true,

  isNull: (value) => `${value} IS NULL`,
  structField: (struct, _, place) => `struct_extract_at(${struct}, ${place + 1})`,
  mapValue: (map, key) => `map_extract_value(${map}, ${key})`,
  mapKeys: (map) => `map_keys(${map})`,
  size: (value, { kind }) => (kind === 'map' ? `cardinality(${value})` : `len(${value})`),
  joinElements: (array, variable, elementText, isSorted) => {
    const texts = `list_transform(${array}, lambda ${variable}: ${elementText})`;
    return `coalesce(list_aggregate(${isSorted ? `list_sort(${texts})` : texts}, 'string_agg', ''), '')`;
  },
  jsonField: (json, _, path) => {
    const at = `${json}, ${text(jsonPath(path))}`;
    const field = `json_extract_string(${at})`;
    return `CASE json_type(${at}) WHEN 'DOUBLE' THEN regexp_replace(${field}, '[.]0$', '') ELSE ${field} END`;
  },
  jsonArrayLength: (json, _, path) => {
    const at = `${json}, ${text(jsonPath(path))}`;
    return `CASE json_type(${at}) WHEN 'ARRAY' THEN CAST(json_array_length(${at}) AS BIGINT) END`;
  },
  toJson: (value) => toText(`to_json(${value})`),
  quotesJsonNumbers: false,
};
