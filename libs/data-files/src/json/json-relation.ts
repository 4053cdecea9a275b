import { counted } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import type { Inspector } from '../inspector.js';
import {
  fileColumnBeside,
  NeedsRepair,
  NO_FOLDER_COLUMNS,
  type Part,
  type RawColumn,
  type Relation,
} from '../part.js';
import { MOST_COLUMNS } from '../rows/layout.js';
import { identifier, list, literal } from '../sql-text.js';
import { mapScalars, NUMERAL, scalar, typeSql } from '../widening/duckdb-types.js';
import { columnKey, columnName } from './clean-record.js';
import { nestedType, NUMBER_TYPES, type Structure } from './nested-type.js';
import { LONGEST_RECORD } from './record-splitter.js';

/** An object whose keys are data, such as ids, has a new structure in every row. */
const MOST_STRUCTURES = 500;

/**
 * True for a row with a fraction that a double does not hold. A match inside a string only costs a
 * closer reading.
 */
const LOSES_DIGITS = `CASE WHEN regexp_matches(json, '[\\d.]{17}') THEN len(list_filter(
  regexp_extract_all(json, ':\\s*(-?[\\d.]{17,}(?:[eE][+-]?\\d+)?)', 1),
  lambda n: contains(n, '.') AND CAST(TRY_CAST(n AS DOUBLE) AS VARCHAR) <> n)) > 0 ELSE false END`;

/** True for a row that may have a whole number which a double does not hold. */
const HAS_LONG_INTEGER = `regexp_matches(json, '[:,\\[]\\s*-?\\d{16,}\\s*[,}\\]]')`;

export interface JsonShape {
  layout: 'array' | 'newline_delimited';
  /** For a clean copy, the columns whose numbers are in quotes. */
  quoted?: string[];
}

function holdsOf(key: string, structures: Structure[], { quoted }: JsonShape): RawColumn['holds'] {
  if (structures.some((structure) => typeof structure !== 'string' || structure === 'JSON')) {
    return 'typed';
  }
  const isScalar = (name: Structure): boolean =>
    [...NUMBER_TYPES, 'BOOLEAN', 'NULL'].includes(name as string);
  return quoted?.includes(columnKey(key)) || structures.every(isScalar) ? 'scalar' : 'string';
}

/** Reads every row for its keys, since one that first appears on the last line is a column too. */
export async function jsonRelation(
  parts: readonly Part[],
  shape: JsonShape,
  inspector: Inspector,
): Promise<Relation> {
  const paths = parts.map((part) => part.path);
  const reader = (options: string): string =>
    `${list(paths)}, format = '${shape.layout}', maximum_object_size = ${LONGEST_RECORD}, ${options}`;
  const survey = await inspector.ask(
    `WITH rows AS (
       SELECT DISTINCT json_structure(json) AS structure, ${shape.quoted ? 'false' : LOSES_DIGITS} AS lossy,
         ${HAS_LONG_INTEGER} AS long
       FROM read_json_objects(${reader(NO_FOLDER_COLUMNS)})
     ), members AS (
       SELECT unnest(json_keys(structure)) AS key, unnest(json_extract(structure, '$.*')) AS structure,
         generate_subscripts(json_keys(structure), 1) AS place
       FROM rows
     ), kinds AS (SELECT key, CAST(structure AS VARCHAR) AS structure, max(place) AS place FROM members GROUP BY ALL)
     SELECT key, '[' || array_to_string(min(structure, ${MOST_STRUCTURES + 1}), ',') || ']',
       (SELECT bool_or(lossy OR NOT starts_with(structure, '{') AND structure <> '"JSON"') FROM rows),
       (SELECT bool_or(long) FROM rows)
     FROM kinds GROUP BY key ORDER BY max(place), key LIMIT ${MOST_COLUMNS + 1}`,
  );
  if (survey.length > MOST_COLUMNS) {
    throw new DataFileError(
      `the rows of ${parts[0]?.file.name} have over ${counted(MOST_COLUMNS, 'different key')}`,
    );
  }
  const keys = survey.map(([key]) => key ?? '');
  const hasOddKeys =
    keys.some((key) => key !== columnName(key)) || new Set(keys.map(columnKey)).size < keys.length;
  const needsRepair = keys.length === 0 || survey[0]?.[2] === 'true';
  if (hasOddKeys || (needsRepair && !shape.quoted)) {
    throw new NeedsRepair();
  }
  const { options, fileSql } = fileColumnBeside(keys, paths);
  const documents = `read_json_objects(${reader(`filename = true, ${NO_FOLDER_COLUMNS}`)})`;
  const common = { fileSql, documents, decimalPoint: 'usual' } as const;
  if (keys.length === 0) {
    return { from: `read_json_objects(${reader(options)})`, columns: [], ...common };
  }

  const fractions = survey[0]?.[3] === 'true' ? NUMERAL : 'DOUBLE';
  const types: string[] = [];
  const columns = survey.map(([, found], index): RawColumn => {
    const key = keys[index] ?? '';
    const structures = JSON.parse(found ?? '[]') as Structure[];
    const holds = holdsOf(key, structures, shape);
    const nested = structures.length > MOST_STRUCTURES ? scalar('JSON') : nestedType(structures);
    // A list or an object among plain values is a stray value, and leaves the column text.
    const isStray = structures.some(
      (structure) => typeof structure === 'string' && !['NULL', 'JSON'].includes(structure),
    );
    const column = { name: key, sql: identifier(key), place: key };
    if (holds !== 'typed' || isStray) {
      types.push(`${literal(key)}: 'VARCHAR'`);
      return { ...column, holds: holds === 'typed' ? 'string' : holds };
    }
    const type = mapScalars(nested, (name) => (name === 'DOUBLE' ? fractions : name));
    const readAs = mapScalars(type, (name) => (name === NUMERAL ? 'VARCHAR' : name));
    types.push(`${literal(key)}: ${literal(typeSql(readAs))}`);
    return { ...column, holds, type };
  });
  const from = `read_json(${reader(options)}, records = true, columns = {${types.join(', ')}})`;
  return { from, columns, ...common };
}
