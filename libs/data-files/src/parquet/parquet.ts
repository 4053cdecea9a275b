import { parseType } from '#libs/sql';
import { DataFileError } from '../data-file-error.js';
import { fieldsOf, isFloat, mapScalars, MAX_DIGITS, typeSql } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import {
  filePathColumn,
  NO_FOLDER_COLUMNS,
  type RawColumn,
  type RawTable,
} from '../duckdb/raw-table.js';
import { identifier, listLiteral, literal } from '../duckdb/sql-text.js';
import type { FoundFile } from '../files/find-files.js';
import { firstBytes } from '../files/format.js';
import type { InputFile } from '../files/input-file.js';
import type { TempCopies } from '../files/temp-copies.js';

/** Writers leave NaN out of a file's min and max statistics, so DuckDB must not prune by them. */
const DISTRUST_BOUNDS = 'can_have_nan = true';

/**
 * For each column, the declared types of the values in it that DuckDB reads as DOUBLE. Some may be
 * decimals that are too wide for DuckDB.
 */
async function typesOfDoubles(path: string, inspector: Inspector): Promise<string[][]> {
  const elements = await inspector.query(
    `SELECT num_children, duckdb_type, precision, scale FROM parquet_schema(${literal(path)}) ORDER BY column_id`,
  );
  const columns: string[][] = [];
  // The schema is a tree, listed depth first after its root.
  let unvisited = 0;
  for (const [children, type, precision, scale] of elements.slice(1)) {
    if (unvisited === 0) {
      columns.push([]);
    }
    unvisited = Math.max(unvisited - 1, 0) + Number(children ?? 0);
    if (type !== 'DOUBLE') {
      continue;
    }
    const isWide = Number(precision) > MAX_DIGITS;
    columns.at(-1)?.push(isWide ? `DECIMAL(${precision},${scale ?? 0})` : type);
  }
  return columns;
}

async function columnsOf(path: string, inspector: Inspector): Promise<RawColumn[]> {
  const reader = `read_parquet(${literal(path)}, ${NO_FOLDER_COLUMNS})`;
  // DESCRIBE would report a column without a type as INTEGER, so this uses typeof.
  const [[rowType] = []] = await inspector.query(
    `SELECT typeof(struct_pack(*COLUMNS(f.*))) FROM (SELECT 1) LEFT JOIN (FROM ${reader} LIMIT 0) AS f ON true`,
  );
  const doubles = rowType?.includes('DOUBLE') ? await typesOfDoubles(path, inspector) : [];

  return fieldsOf(parseType(rowType ?? '')).map((field, index) => {
    const name = field.name ?? '';
    const type = mapScalars(field.type, (read) =>
      read === 'DOUBLE' ? (doubles[index]?.shift() ?? read) : read,
    );
    // The plus sign keeps DuckDB from using the file's Bloom filter, which compares bits and so
    // misses some NaNs and -0.
    const sql = isFloat(typeSql(type)) ? `(+${identifier(name)})` : identifier(name);
    return { name, sql, kind: 'typed', type };
  });
}

async function parquetRawTable(
  inputs: readonly InputFile[],
  inspector: Inspector,
): Promise<RawTable> {
  const paths = inputs.map((input) => input.path);
  const columns = await columnsOf(paths[0] ?? '', inspector);
  const { options, fileSql } = filePathColumn(
    columns.map((column) => column.name),
    paths,
  );
  return {
    from: `read_parquet(${listLiteral(paths)}, ${options}, ${DISTRUST_BOUNDS})`,
    columns,
    fileSql,
    decimalPoint: 'usual',
  };
}

/** Opens a Parquet file. Its `groupKey` is empty until `readParquetSchemas` has run. */
export async function openParquet(file: FoundFile, copies: TempCopies): Promise<InputFile> {
  const signature = (await firstBytes(file.path, 4)).toString('latin1');
  if (signature !== 'PAR1') {
    throw new DataFileError(`${file.name} is ${signature ? 'not a Parquet file' : 'empty'}`);
  }
  const path = await copies.original();
  return { file, format: 'parquet', copies, path, groupKey: '', toRawTable: parquetRawTable };
}

/**
 * Sets the `groupKey` of each new Parquet file to a hash of its schema. Files with one schema need
 * no `union_by_name`, which would make every query open every file.
 */
export async function readParquetSchemas(
  inputs: readonly InputFile[],
  inspector: Inspector,
): Promise<void> {
  const unread = inputs.filter((input) => input.format === 'parquet' && input.groupKey === '');
  if (unread.length === 0) {
    return;
  }

  const field =
    'name, type, type_length, repetition_type, num_children, converted_type, scale, precision, logical_type';
  const schemas = await inspector.query(
    `SELECT file_name, md5(string_agg(CAST((${field}) AS VARCHAR), '' ORDER BY column_id))
     FROM parquet_schema(${listLiteral(unread.map((input) => input.path))}) GROUP BY file_name`,
  );
  const byPath = new Map(schemas.map(([path, schema]) => [path, schema]));
  for (const input of unread) {
    input.groupKey = byPath.get(input.path) ?? input.path;
  }
}
