import { parseType } from '#libs/sql';
import { DataFileError } from './data-file-error.js';
import type { FoundFile } from './find-files.js';
import { firstBytes } from './format.js';
import type { Inspector } from './inspector.js';
import {
  type Copies,
  fileColumnBeside,
  NO_FOLDER_COLUMNS,
  type Part,
  type RawColumn,
  type Relation,
} from './part.js';
import { identifier, list, literal } from './sql-text.js';
import { fieldsOf, isFloat, mapScalars, MOST_DIGITS, typeSql } from './widening/duckdb-types.js';

/**
 * Writers leave NaN out of a file's least and greatest values, which DuckDB would otherwise trust.
 */
const DISTRUST_BOUNDS = 'can_have_nan = true';

/**
 * For each column, the types that the file gives to what DuckDB reads as doubles. Some may be wide
 * decimals.
 */
async function typesOfDoubles(path: string, inspector: Inspector): Promise<string[][]> {
  const elements = await inspector.ask(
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
    columns
      .at(-1)
      ?.push(Number(precision) > MOST_DIGITS ? `DECIMAL(${precision},${scale ?? 0})` : type);
  }
  return columns;
}

async function columnsOf(path: string, inspector: Inspector): Promise<RawColumn[]> {
  const reader = `read_parquet(${literal(path)}, ${NO_FOLDER_COLUMNS})`;
  // DESCRIBE would call a column without a type INTEGER.
  const [[row] = []] = await inspector.ask(
    `SELECT typeof(struct_pack(*COLUMNS(f.*))) FROM (SELECT 1) LEFT JOIN (FROM ${reader} LIMIT 0) AS f ON true`,
  );
  const doubles = row?.includes('DOUBLE') ? await typesOfDoubles(path, inspector) : [];
  return fieldsOf(parseType(row ?? '')).map((field, index) => {
    const name = field.name ?? '';
    const type = mapScalars(field.type, (read) =>
      read === 'DOUBLE' ? (doubles[index]?.shift() ?? read) : read,
    );
    // The sign keeps filters from the file's Bloom filter, which goes by bits and so misses some
    // NaNs and -0.
    const sql = isFloat(typeSql(type)) ? `(+${identifier(name)})` : identifier(name);
    return { name, sql, holds: 'typed', type };
  });
}

async function relation(parts: readonly Part[], inspector: Inspector): Promise<Relation> {
  const paths = parts.map((part) => part.path);
  const columns = await columnsOf(paths[0] ?? '', inspector);
  const { options, fileSql } = fileColumnBeside(
    columns.map((column) => column.name),
    paths,
  );
  return {
    from: `read_parquet(${list(paths)}, ${options}, ${DISTRUST_BOUNDS})`,
    columns,
    fileSql,
    decimalPoint: 'usual',
  };
}

export async function openParquet(file: FoundFile, copies: Copies): Promise<Part> {
  const signature = (await firstBytes(file.path, 4)).toString('latin1');
  if (signature !== 'PAR1') {
    throw new DataFileError(`${file.name} is ${signature ? 'not a Parquet file' : 'empty'}`);
  }
  return { file, format: 'parquet', copies, path: await copies.original(), shape: '', relation };
}

/**
 * Gives each new part its schema as its shape. Files of one schema need no `union_by_name`, with
 * which every query would open every file.
 */
export async function readSchemas(parts: readonly Part[], inspector: Inspector): Promise<void> {
  const unread = parts.filter((part) => part.format === 'parquet' && part.shape === '');
  if (unread.length === 0) {
    return;
  }
  const field =
    'name, type, type_length, repetition_type, num_children, converted_type, scale, precision, logical_type';
  const schemas = await inspector.ask(
    `SELECT file_name, md5(string_agg(CAST((${field}) AS VARCHAR), '' ORDER BY column_id))
     FROM parquet_schema(${list(unread.map((part) => part.path))}) GROUP BY file_name`,
  );
  const byPath = new Map(schemas.map(([path, schema]) => [path, schema]));
  for (const part of unread) {
    part.shape = byPath.get(part.path) ?? part.path;
  }
}
