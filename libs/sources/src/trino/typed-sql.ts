import { type Column, standardDialect, type TypedSql } from '#libs/sql';

const { text, toText } = standardDialect();

/** A time of day is read from its text, since Trino's functions stop at milliseconds. */
const toSeconds: TypedSql['toSeconds'] = (value, { kind }) => {
  if (kind === 'interval') {
    return `(to_milliseconds(${value}) * DECIMAL '0.001')`;
  }
  const part = (start: number, length: number): string =>
    `CAST(substr(${toText(value)}, ${start}, ${length}) AS decimal(11, 9))`;
  return `(${part(1, 2)} * 3600 + ${part(4, 2)} * 60 + ${part(7, 12)})`;
};

function fieldArguments(json: string, { kind }: Column, path: readonly string[]): string {
  const steps = path.map((key) => `[${JSON.stringify(key)}]`).join('');
  return `${kind === 'json' ? json : `json_parse(${json})`}, ${text(`$${steps}`)}`;
}

/** `shownText` is how the dialect writes a value of any type, which for a nested one is JSON. */
export function typedSql(shownText: TypedSql['toJson']): TypedSql {
  return {
    fromText: (value, { kind, type, parts }) => {
      if (kind === 'json') {
        return `json_parse(${value})`;
      }
      return `CAST(${parts ? `json_parse(${value})` : value} AS ${type})`;
    },
    // Trino stores JSON with its keys sorted, so equal documents have equal text.
    equalityText: shownText,
    toSeconds,
    comparableSeconds: toSeconds,
    nanoseconds: (value) => `substr(split_part(${toText(value)}, '.', 2) || '00', 1, 9)`,
    hasInfiniteTimes: false,
    toHex: (value, { kind }) => `lower(to_hex(${kind === 'binary' ? value : `to_utf8(${value})`}))`,
    addressText: (value) => toText(`CAST(${value} AS ipaddress)`),
    tellsIpVersionsApart: false,

    isNull: (value) => `${value} IS NULL`,
    structField: (struct, _, place) => `${struct}[${place + 1}]`,
    mapValue: (map, key) => `element_at(${map}, ${key})`,
    mapKeys: (map) => `map_keys(${map})`,
    size: (value) => `cardinality(${value})`,
    joinElements: (array, variable, elementText, isSorted) => {
      const texts = `transform(${array}, ${variable} -> ${elementText})`;
      return `array_join(${isSorted ? `array_sort(${texts})` : texts}, '')`;
    },
    jsonField: (json, column, path) => {
      const at = fieldArguments(json, column, path);
      return `coalesce(json_extract_scalar(${at}), nullif(json_format(json_extract(${at})), 'null'))`;
    },
    jsonArrayLength: (json, column, path) =>
      `json_array_length(json_extract(${fieldArguments(json, column, path)}))`,
    toJson: shownText,
    quotesJsonNumbers: false,
  };
}
