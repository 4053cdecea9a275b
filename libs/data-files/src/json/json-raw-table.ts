import { counted } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import { mapScalars, NUMERAL, scalar, typeSql } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import {
  filePathColumn,
  NeedsRepair,
  NO_FOLDER_COLUMNS,
  type RawColumn,
  type RawTable,
} from '../duckdb/raw-table.js';
import { identifier, listLiteral, literal } from '../duckdb/sql-text.js';
import type { InputFile } from '../files/input-file.js';
import { MAX_COLUMNS } from '../rows/row-layout.js';
import { columnKey, columnName } from './clean-record.js';
import { nestedType, NUMBER_TYPES, type Structure } from './nested-type.js';
import { MAX_RECORD_LENGTH } from './record-splitter.js';

/**
 * A key with more structures is read as JSON. An object keyed by ids has a new one in every row.
 */
const MAX_STRUCTURES = 500;

/**
 * True for a row with a fraction that a double does not hold. A false match inside a string only
 * costs a repair.
 */
const LOSES_DIGITS = `CASE WHEN regexp_matches(json, '[\\d.]{17}') THEN len(list_filter(
  regexp_extract_all(json, ':\\s*(-?[\\d.]{17,}(?:[eE][+-]?\\d+)?)', 1),
  lambda n: contains(n, '.') AND CAST(TRY_CAST(n AS DOUBLE) AS VARCHAR) <> n)) > 0 ELSE false END`;

/** True for a row that may have a whole number which a double does not hold. */
const HAS_LONG_INTEGER = `regexp_matches(json, '[:,\\[]\\s*-?\\d{16,}\\s*[,}\\]]')`;

/** How DuckDB is to read a JSON file. */
export interface JsonReadOptions {
  layout: 'array' | 'newline_delimited';
  /** Set only for a clean copy: the columns whose numbers are in quotes. */
  quoted?: string[];
}

/** What a pass over all the rows found. */
interface KeyScan {
  /** Each key, with a JSON list of the structures that its values have. */
  members: { key: string; structuresJson: string }[];
  /** Set if a row is not an object, or has a fraction that DuckDB would round. */
  hasBadRows: boolean;
  hasLongIntegers: boolean;
}

async function scanKeys(
  readerArguments: string,
  { quoted }: JsonReadOptions,
  inspector: Inspector,
): Promise<KeyScan> {
  const rows = await inspector.query(
    `WITH rows AS (
       SELECT DISTINCT json_structure(json) AS structure, ${quoted ? 'false' : LOSES_DIGITS} AS lossy,
         ${HAS_LONG_INTEGER} AS long
       FROM read_json_objects(${readerArguments})
     ), members AS (
       SELECT unnest(json_keys(structure)) AS key, unnest(json_extract(structure, '$.*')) AS structure,
         generate_subscripts(json_keys(structure), 1) AS place
       FROM rows
     ), kinds AS (SELECT key, CAST(structure AS VARCHAR) AS structure, max(place) AS place FROM members GROUP BY ALL)
     SELECT key, '[' || array_to_string(min(structure, ${MAX_STRUCTURES + 1}), ',') || ']',
       (SELECT bool_or(lossy OR NOT starts_with(structure, '{') AND structure <> '"JSON"') FROM rows),
       (SELECT bool_or(long) FROM rows)
     FROM kinds GROUP BY key ORDER BY max(place), key LIMIT ${MAX_COLUMNS + 1}`,
  );
  const [, , hasBadRows, hasLongIntegers] = rows[0] ?? [];
  return {
    members: rows.map(([key, structures]) => ({
      key: key ?? '',
      structuresJson: structures ?? '[]',
    })),
    hasBadRows: hasBadRows === 'true',
    hasLongIntegers: hasLongIntegers === 'true',
  };
}

function columnKindOf(
  key: string,
  structures: Structure[],
  { quoted }: JsonReadOptions,
): RawColumn['kind'] {
  const hasNestedValues = structures.some(
    (structure) => typeof structure !== 'string' || structure === 'JSON',
  );
  if (hasNestedValues) {
    // A list or an object among plain values is taken for a stray, and the column stays text.
    const hasPlainValues = structures.some(
      (structure) => typeof structure === 'string' && !['NULL', 'JSON'].includes(structure),
    );
    return hasPlainValues ? 'string' : 'typed';
  }
  const isNotText = (name: Structure): boolean =>
    [...NUMBER_TYPES, 'BOOLEAN', 'NULL'].includes(name as string);
  return quoted?.includes(columnKey(key)) || structures.every(isNotText) ? 'scalar' : 'string';
}

function rawColumns(
  { members, hasLongIntegers }: KeyScan,
  readOptions: JsonReadOptions,
): RawColumn[] {
  const fractionType = hasLongIntegers ? NUMERAL : 'DOUBLE';
  return members.map(({ key, structuresJson }) => {
    const structures = JSON.parse(structuresJson) as Structure[];
    const kind = columnKindOf(key, structures, readOptions);
    const column = { name: key, sql: identifier(key), positionOrKey: key, kind };
    if (kind !== 'typed') {
      return column;
    }
    const nested = structures.length > MAX_STRUCTURES ? scalar('JSON') : nestedType(structures);
    return {
      ...column,
      type: mapScalars(nested, (name) => (name === 'DOUBLE' ? fractionType : name)),
    };
  });
}

/** A column's entry in the `columns` option of read_json. */
function readerColumn({ name, type = scalar('VARCHAR') }: RawColumn): string {
  const readAs = mapScalars(type, (typeName) => (typeName === NUMERAL ? 'VARCHAR' : typeName));
  return `${literal(name)}: ${literal(typeSql(readAs))}`;
}

/**
 * Gives the reader for a group of JSON files. It scans every row, because a key that first appears
 * on the last line is a column too.
 */
export async function jsonRawTable(
  inputs: readonly InputFile[],
  readOptions: JsonReadOptions,
  inspector: Inspector,
): Promise<RawTable> {
  const paths = inputs.map((input) => input.path);
  const readerArguments = (more: string): string =>
    `${listLiteral(paths)}, format = '${readOptions.layout}', maximum_object_size = ${MAX_RECORD_LENGTH}, ${more}`;

  const scan = await scanKeys(readerArguments(NO_FOLDER_COLUMNS), readOptions, inspector);
  const keys = scan.members.map(({ key }) => key);
  if (keys.length > MAX_COLUMNS) {
    throw new DataFileError(
      `the rows of ${inputs[0]?.file.name} have over ${counted(MAX_COLUMNS, 'different key')}`,
    );
  }

  const hasOddKeys =
    keys.some((key) => key !== columnName(key)) || new Set(keys.map(columnKey)).size < keys.length;
  const isCleanCopy = readOptions.quoted !== undefined;
  if (hasOddKeys || (!isCleanCopy && (keys.length === 0 || scan.hasBadRows))) {
    throw new NeedsRepair();
  }

  const { options, fileSql } = filePathColumn(keys, paths);
  const documents = `read_json_objects(${readerArguments(`filename = true, ${NO_FOLDER_COLUMNS}`)})`;
  const columns = rawColumns(scan, readOptions);
  const from =
    columns.length === 0
      ? `read_json_objects(${readerArguments(options)})`
      : `read_json(${readerArguments(options)}, records = true, columns = {${columns.map(readerColumn).join(', ')}})`;
  return { from, columns, fileSql, documents, decimalPoint: 'usual' };
}
