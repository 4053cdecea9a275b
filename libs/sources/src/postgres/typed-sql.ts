import { type Column, standardDialect, type TypedSql } from '#libs/sql';
import { REST_OF_YEAR_SECONDS } from '../sql/intervals.js';

const { text, identifier, toText } = standardDialect();

/**
 * Matches a quoted string, or the zeros that end a fraction. Replacing each match by its groups
 * drops those zeros, and leaves strings as they are.
 */
const TRAILING_ZEROS = String.raw`("(?:[^"\\]|\\.)*")|(\.[0-9]*[1-9])0+(?![0-9])|\.0+(?![0-9])`;

/** Before version 14, extract gives a double. */
const toSeconds = (value: string): string => `CAST(extract(epoch FROM ${value}) AS numeric)`;

/**
 * A decimal keeps the zeros that it was written with, so 1.0 and 1.00 are equal values with
 * different texts.
 */
const withoutTrailingZeros = (value: string): string =>
  `regexp_replace(${toText(value)}, ${text(TRAILING_ZEROS)}, '\\1\\2', 'g')`;

/** Unlike json and text, jsonb cannot hold a NUL, so the symbol for one takes its place. */
function toJsonb(value: string, { baseType }: Column): string {
  return baseType === 'jsonb'
    ? value
    : `CAST(replace(${toText(value)} COLLATE "C", '\\u0000', '\\u2400') AS jsonb)`;
}

const fieldOf = (json: string, column: Column, path: readonly string[]): string =>
  `(${[toJsonb(json, column), ...path.map(text)].join(' -> ')})`;

export const typedSql: TypedSql = {
  fromText: (value, { type, baseType }) => `CAST(${value} AS ${baseType ?? type})`,
  equalityText: (value, column) => {
    const { kind, baseType } = column;
    if (kind === 'json') {
      return withoutTrailingZeros(toJsonb(value, column));
    }
    return baseType === 'numrange' || baseType === 'nummultirange'
      ? withoutTrailingZeros(value)
      : toText(value);
  },
  toSeconds,
  comparableSeconds: (value, { kind }) =>
    kind === 'interval'
      ? `(${toSeconds(value)} - CAST(extract(year FROM ${value}) AS bigint) * ${REST_OF_YEAR_SECONDS})`
      : toSeconds(value),
  nanoseconds: (value) => `to_char(${value}, 'US"000"')`,
  hasInfiniteTimes: true,
  toHex: (value, { kind }) =>
    `encode(${kind === 'binary' ? value : `convert_to(${value}, 'UTF8')`}, 'hex')`,
  // A cast to text would add /32 to every address.
  addressText: (value) => `abbrev(CAST(${value} AS inet))`,
  tellsIpVersionsApart: true,

  isNull: (value) => `num_nulls(${value}) = 1`,
  structField: (struct, { name }) => `(${struct}).${identifier(name)}`,
  mapValue: (map, key) => `(${map} -> ${key})`,
  mapKeys: (map) => `akeys(${map})`,
  size: (value, { kind }) => `cardinality(${kind === 'map' ? `akeys(${value})` : value})`,
  joinElements: (array, variable, elementText, isSorted) => {
    const elements = `(SELECT unnest(${array}) AS ${variable}) AS ${variable}_rows`;
    const texts = `SELECT ${elementText} COLLATE "C" FROM ${elements}${isSorted ? ' ORDER BY 1' : ''}`;
    // Unnesting flattens an array of several dimensions.
    const shape = `CASE WHEN array_ndims(${array}) > 1 THEN array_dims(${array}) ELSE '' END`;
    return `(${shape} || array_to_string(ARRAY(${texts}), ''))`;
  },
  jsonField: (json, column, path) => {
    const field = fieldOf(json, column, path);
    return `CASE jsonb_typeof(${field}) WHEN 'string' THEN ${field} #>> '{}' WHEN 'null' THEN NULL ELSE ${withoutTrailingZeros(field)} END`;
  },
  jsonArrayLength: (json, column, path) => {
    const field = fieldOf(json, column, path);
    return `CASE jsonb_typeof(${field}) WHEN 'array' THEN jsonb_array_length(${field}) END`;
  },
  toJson: (value) => toText(`to_jsonb(${value})`),
  quotesJsonNumbers: false,
};
