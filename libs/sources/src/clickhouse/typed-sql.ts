import type { TypedSql } from '#libs/sql';
import { text } from './quoting.js';

const toSeconds: TypedSql['toSeconds'] = (time, { type }) =>
  type.includes('Time64') ? `toDecimal128(${time}, 9)` : `toInt64(${time})`;

/** The arguments of a JSON function. Invalid JSON would silently have no fields, so it throws. */
function fieldArguments(json: string, path: readonly string[]): string {
  const plain = `CAST(ifNull(toString(${json}), 'null') AS String)`;
  const checked = `if(throwIf(NOT isValidJSON(${plain}), 'a value is not JSON'), '', ${plain})`;
  return [checked, ...path.map(text)].join(', ');
}

export const typedSql: TypedSql = {
  fromText: (value, { kind, type }) =>
    // Text cannot be cast to a map, but it can to an array of maps.
    kind === 'map'
      ? `CAST(concat('[', ${value}, ']'), ${text(`Array(${type})`)})[1]`
      : `CAST(${value}, ${text(type)})`,
  equalityText: (value) => `toString(${value})`,
  toSeconds,
  comparableSeconds: toSeconds,
  nanoseconds: (value) => `right(toString(toDateTime64(${value}, 9, 'UTC')), 9)`,
  hasInfiniteTimes: false,
  toHex: (value) => `lower(hex(${value}))`,
  addressText: (value, { kind }) =>
    `toString(${kind === 'network' ? value : `toIPv6OrNull(${value})`})`,
  tellsIpVersionsApart: false,

  isNull: (value) => `${value} IS NULL`,
  structField: (struct, _, place) => `tupleElement(${struct}, ${place + 1})`,
  // A key that is not there would give its type's default.
  mapValue: (map, key) => `if(mapContains(${map}, ${key}), ${map}[${key}], NULL)`,
  mapKeys: (map) => `mapKeys(${map})`,
  size: (value) => `length(${value})`,
  joinElements: (array, variable, elementText, isSorted) => {
    const texts = `arrayMap(${variable} -> ${elementText}, ${array})`;
    return `arrayStringConcat(${isSorted ? `arraySort(${texts})` : texts})`;
  },
  jsonField: (json, _, path) => `JSONExtract(${fieldArguments(json, path)}, 'Nullable(String)')`,
  jsonArrayLength: (json, _, path) =>
    `if(JSONType(${fieldArguments(json, path)}) = 'Array', JSONLength(${fieldArguments(json, path)}), NULL)`,
  toJson: (value) => `toJSONString(${value})`,
  // The settings that keep every digit of an answer apply here too.
  quotesJsonNumbers: true,
};
