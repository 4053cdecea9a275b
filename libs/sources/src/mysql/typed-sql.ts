import { jsonPath, SqlTextError, type TypedSql } from '#libs/sql';
import { text } from './quoting.js';

const START = "TIMESTAMP '2000-01-01 00:00:00'";

const toText = (value: string): string => `CAST(${value} AS CHAR)`;

/** TIME_TO_SEC drops the fraction on MySQL. */
const toSeconds = (time: string): string =>
  `(TIMESTAMPDIFF(MICROSECOND, ${START}, ADDTIME(${START}, ${time})) * 0.000001)`;

/** MariaDB shortens even a single group of zeros to `::`, which RFC 5952 forbids. */
function addressText(value: string): string {
  const written = `INET6_NTOA(INET6_ATON(${toText(value)}))`;
  const hasSevenGroups = `${written} REGEXP '^(::)?[0-9a-f]+(::?[0-9a-f]+){6}(::)?$'`;
  return `IF(${hasSevenGroups}, TRIM(BOTH ':' FROM REPLACE(${written}, '::', ':0:')), ${written})`;
}

const fieldOf = (json: string, path: readonly string[]): string =>
  `JSON_EXTRACT(${json}, ${text(jsonPath(path))})`;

function noNestedTypes(): never {
  throw new SqlTextError('this engine has no arrays, maps or structs');
}

/**
 * MariaDB keeps JSON as it was written, so it must be normalised. Releases before 10.7 lack the
 * function, and skip the versioned comment that names it.
 */
const normalisedOnMariaDb = (json: string): string =>
  toText(`/*M!100700 JSON_NORMALIZE */(${json})`);

const shared: Omit<TypedSql, 'fromText' | 'equalityText'> = {
  toSeconds,
  comparableSeconds: toSeconds,
  nanoseconds: (value) => `DATE_FORMAT(${value}, '%f000')`,
  hasInfiniteTimes: false,
  toHex: (value) => `LOWER(HEX(${value}))`,
  addressText,
  tellsIpVersionsApart: false,

  isNull: (value) => `${value} IS NULL`,
  structField: noNestedTypes,
  mapValue: noNestedTypes,
  mapKeys: noNestedTypes,
  size: noNestedTypes,
  joinElements: noNestedTypes,
  jsonField: (json, _, path) => {
    const field = fieldOf(json, path);
    // Without an explicit collation, the text could not be matched against a regex.
    const plain = `CONVERT(JSON_UNQUOTE(${field}) USING utf8mb4) COLLATE utf8mb4_bin`;
    const trimmed = `IF(${plain} REGEXP '^-?[0-9]+[.][0-9]+$', TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${plain})), ${plain})`;
    return `CASE JSON_TYPE(${field}) WHEN 'NULL' THEN NULL WHEN 'STRING' THEN ${plain} ELSE ${trimmed} END`;
  },
  jsonArrayLength: (json, _, path) =>
    `IF(JSON_TYPE(${fieldOf(json, path)}) = 'ARRAY', JSON_LENGTH(${fieldOf(json, path)}), NULL)`,
  toJson: toText,
  quotesJsonNumbers: false,
};

/** Apart from JSON, only geometries reach `fromText` and `equalityText` on this engine. */
export function typedSql(flavour: 'MySQL' | 'MariaDB'): TypedSql {
  const readJson = (value: string): string =>
    flavour === 'MySQL' ? `CAST(${value} AS JSON)` : value;
  const jsonText = flavour === 'MySQL' ? toText : normalisedOnMariaDb;
  return {
    ...shared,
    fromText: (value, { kind }) =>
      kind === 'json' ? readJson(value) : `ST_GeomFromText(${value})`,
    equalityText: (value, column) =>
      column.kind === 'json' ? jsonText(value) : shared.toHex(value, column),
  };
}
