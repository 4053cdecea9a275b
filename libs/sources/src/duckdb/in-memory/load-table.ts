import { type DuckDBAppender, type DuckDBConnection, DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import type { Table } from '../../driver.js';
import type {
  InMemoryColumn,
  InMemoryOptions,
  InMemoryTable,
  InMemoryType,
} from '../../in-memory-database.js';
import { duckDbDialect as dialect } from '../dialect.js';
import { columnSql, describeColumn, storedName, storedSqlType } from './column-sql.js';
import { CHUNK_ROWS, VectorWriter } from './vector-writer.js';

interface StoredColumn {
  slot: number;
  type: InMemoryType;
}

/** A cell that several columns show is stored once, and one that is always NULL is not stored. */
function storedColumns(columns: readonly InMemoryColumn[]): StoredColumn[] {
  const bySlot = new Map<number, StoredColumn>();
  for (const { slot, type } of columns) {
    if (type !== null) {
      bySlot.set(slot, { slot, type });
    }
  }
  return [...bySlot.values()];
}

function appendRows(
  appender: DuckDBAppender,
  { partitions, width }: InMemoryTable,
  stored: readonly StoredColumn[],
  cellText: InMemoryOptions['cellText'],
): void {
  const partitionWriter = new VectorWriter('day', cellText);
  const fields = stored.map(({ slot, type }) => ({
    slot,
    writer: new VectorWriter(type, cellText),
  }));
  const writers = [partitionWriter, ...fields.map(({ writer }) => writer)];
  const dataChunk = DuckDBDataChunk.create(writers.map((_, index) => appender.columnType(index)));

  let rowCount = 0;
  const flush = (): void => {
    dataChunk.reset();
    dataChunk.rowCount = rowCount;
    for (const [index, writer] of writers.entries()) {
      writer.flush(bindings.data_chunk_get_vector(dataChunk.chunk, index), rowCount);
    }
    appender.appendDataChunk(dataChunk);
    rowCount = 0;
  };

  for (const [partition, { chunks }] of partitions.entries()) {
    for (const { cells, length } of chunks) {
      let at = 0;
      while (at < length) {
        const count = Math.min((length - at) / width, CHUNK_ROWS - rowCount);
        // A step of 0 repeats the partition's number in every row.
        partitionWriter.write(rowCount, count, [partition], 0, 0);
        for (const { slot, writer } of fields) {
          writer.write(rowCount, count, cells, at + slot, width);
        }
        rowCount += count;
        at += count * width;
        if (rowCount === CHUNK_ROWS) {
          flush();
        }
      }
    }
  }
  if (rowCount > 0) {
    flush();
  }
}

/** Replaces the stored rows, and gives the subquery that shows them with their names and types. */
export async function loadTable(
  connection: DuckDBConnection,
  table: InMemoryTable,
  cellText: InMemoryOptions['cellText'],
): Promise<Table> {
  const { name, partitionColumn, columns } = table;
  const stored = storedColumns(columns);
  const definitions = stored.map(
    ({ slot, type }) => `, ${storedName(slot)} ${storedSqlType(type)}`,
  );
  await connection.run(`CREATE OR REPLACE TABLE batch (w DATE${definitions.join('')})`);

  const appender = await connection.createAppender('batch');
  try {
    appendRows(appender, table, stored, cellText);
  } finally {
    appender.closeSync();
  }

  const outputs = columns.map(
    (column) => `, ${columnSql(column)} AS ${dialect.identifier(column.name)}`,
  );
  return {
    sql: `(SELECT w AS ${partitionColumn}${outputs.join('')} FROM batch) AS ${name}`,
    columns: [
      { name: partitionColumn, type: 'DATE', family: 'date' },
      ...columns.map(describeColumn),
    ],
  };
}
