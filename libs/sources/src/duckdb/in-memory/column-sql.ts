import type { Column } from '#libs/sql';
import type { InMemoryColumn, InMemoryType } from '../../in-memory-database.js';
import { familyOf } from '../types.js';

/** `day` is the type of the partition column: days since 1970. */
export type StoredType = InMemoryType | 'day';

const STORED_TYPES: Record<Exclude<StoredType, number>, string> = {
  boolean: 'BOOLEAN',
  double: 'DOUBLE',
  day: 'DATE',
  instant: 'TIMESTAMPTZ',
  text: 'VARCHAR',
  json: 'VARCHAR',
  huge: 'VARCHAR',
};

/** The SQL type that values are written as. Queries may see them cast to another. */
export function storedSqlType(type: StoredType): string {
  if (typeof type === 'number') {
    return type === 0 ? 'BIGINT' : `DECIMAL(18, ${type})`;
  }
  return STORED_TYPES[type];
}

/** The SQL type that queries see, or null if that is the stored type. */
export function castSqlType({ type, castTo }: InMemoryColumn): string | null {
  if (castTo) {
    return castTo === 'date' ? 'DATE' : 'TIMESTAMPTZ';
  }
  if (type === 'json') {
    return 'JSON';
  }
  if (type === 'huge') {
    return 'HUGEINT';
  }
  // The widest DECIMAL, because DuckDB does not widen a product of two narrow ones, and overflows.
  return typeof type === 'number' && type > 0 ? `DECIMAL(38,${type})` : null;
}

export const storedName = (slot: number): string => `c${slot}`;

/** The expression that gives a column's values from the stored table. */
export function columnSql(column: InMemoryColumn): string {
  const { slot, type, unitMs } = column;
  if (type === null) {
    return 'NULL';
  }
  const stored = storedName(slot);
  const value = unitMs ? `to_timestamp(CAST(${stored} AS DOUBLE) * ${unitMs} / 1000)` : stored;
  const cast = castSqlType(column);
  return cast ? `CAST(${value} AS ${cast})` : value;
}

/** The column as the engine is told of it. */
export function describeColumn(column: InMemoryColumn): Column {
  const type =
    column.type === null ? 'VARCHAR' : (castSqlType(column) ?? storedSqlType(column.type));
  // `familyOf` knows types as DuckDB's catalog spells them.
  const catalogName = type.replace(' ', '').replace('TIMESTAMPTZ', 'TIMESTAMP WITH TIME ZONE');
  return { name: column.name, type, family: familyOf(catalogName) };
}
