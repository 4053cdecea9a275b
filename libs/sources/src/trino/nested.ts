import { type Column, standardDialect, typeArguments, typeFields } from '#libs/sql';
import { columnOf } from './types.js';

const { text } = standardDialect();

type ToText = (value: string, column: Column) => string;

/**
 * The types that Trino can cast to JSON as a map's keys, and those that it can cast anywhere else.
 */
const JSON_KEY =
  /^(unknown|boolean|tinyint|smallint|integer|bigint|real|double|decimal\(.*|varchar(\(\d+\))?)$/;
const JSON_VALUE = /^(json|date|timestamp(\(\d+\))?)$/;

function castsToJson(type: string): boolean {
  if (type.startsWith('row(')) {
    return typeFields(type).every((field) => castsToJson(field.type));
  }
  if (type.startsWith('array(')) {
    return typeArguments(type).every(castsToJson);
  }
  if (!type.startsWith('map(')) {
    return JSON_KEY.test(type) || JSON_VALUE.test(type);
  }
  const [key = '', value = ''] = typeArguments(type);
  return JSON_KEY.test(key) && castsToJson(value);
}

/** `value` in a type that casts to JSON. `depth` keeps the variables of nested lambdas apart. */
function castable(value: string, type: string, toText: ToText, depth: number): string {
  if (castsToJson(type)) {
    return value;
  }
  const variable = `assay_part${depth}`;
  const each = (array: string, sql: string): string => `transform(${array}, ${variable} -> ${sql})`;
  const inner = (part: string, partType: string): string =>
    castable(part, partType, toText, depth + 1);

  if (type.startsWith('array(')) {
    return each(value, inner(variable, typeArguments(type)[0] ?? ''));
  }
  if (type.startsWith('map(')) {
    const [keyType = '', valueType = ''] = typeArguments(type);
    const keys = each(`map_keys(${value})`, toText(variable, columnOf('', keyType)));
    return `map(${keys}, ${each(`map_values(${value})`, inner(variable, valueType))})`;
  }
  if (!type.startsWith('row(')) {
    return toText(value, columnOf('', type));
  }
  const fields = typeFields(type);
  const names = fields.map(({ name }) => text(name));
  const values = fields.map(
    (field, index) => `CAST(${inner(`${value}[${index + 1}]`, field.type)} AS json)`,
  );
  return `if(${value} IS NOT NULL, map(ARRAY[${names.join(', ')}], ARRAY[${values.join(', ')}]))`;
}

/**
 * An array, map or row as JSON. Parts that Trino cannot cast to JSON, such as a uuid, become text
 * first.
 */
export function nestedToText(value: string, { type }: Column, toText: ToText): string {
  return `json_format(CAST(${castable(value, type, toText, 0)} AS json))`;
}
