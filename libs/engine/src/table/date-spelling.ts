import type { Selection } from '#libs/model';
import type { Table } from '#libs/sources';
import type { Column } from '#libs/sql';
import type { MeasureRequest } from '../measuring/measurement.js';
import { rowsOf, type Warehouse } from '../measuring/warehouse.js';
import { LOOKS_LIKE_A_DATE, type Spelling, spellingOf, SPELLINGS } from './partitioner.js';

const SAMPLE_SIZE = 20;

/**
 * Reads a few values of a text or integer partition column to learn how it spells its dates. Null
 * for a column of any other type.
 */
export async function sampleSpelling(
  warehouse: Warehouse,
  table: Table,
  column: Column,
  request: MeasureRequest<Selection>,
): Promise<Spelling | null> {
  const isText = column.family === 'text';
  if (!isText && column.family !== 'integer') {
    return null;
  }
  const { dialect } = warehouse;
  const name = dialect.identifier(column.name);
  const sampleWhere = async (condition: string): Promise<string[]> => {
    const sql = dialect.limit(`SELECT ${name} FROM ${table.sql} WHERE ${condition}`, SAMPLE_SIZE);
    return rowsOf(await warehouse.query(sql)).map(([value]) => value ?? '');
  };

  // Where even a few rows are costly without a condition on the partition column, the requested
  // partitions are tried first.
  const inRange = dialect.listsPartitions && isText ? withinDashedRange(name, request) : null;
  const nearby = inRange === null ? [] : await sampleWhere(inRange);
  const samples = nearby.length > 0 ? nearby : await sampleWhere(`${name} IS NOT NULL`);
  const spelling = spellingOf(column, samples);

  // A data file's dates stay text when some are spelled differently, so the whole column is
  // searched for those.
  const mayHaveOthers = isText && dialect.mayMixDateSpellings && samples.length >= SAMPLE_SIZE;
  if (!mayHaveOthers) {
    return spelling;
  }
  const isDate = dialect.matches(name, LOOKS_LIKE_A_DATE);
  const hasSpelling = dialect.matches(name, SPELLINGS[spelling]);
  const others = await sampleWhere(`${isDate} AND NOT ${hasSpelling}`);
  return spellingOf(column, [...samples, ...others]);
}

/** A condition for the requested partitions, assuming that dates are spelled like 2025-03-01. */
function withinDashedRange(
  name: string,
  { calendar, partitions }: MeasureRequest<Selection>,
): string | null {
  if (!calendar || partitions.length === 0) {
    return null;
  }
  const first = partitions.reduce((a, b) => Math.min(a, b));
  const last = partitions.reduce((a, b) => Math.max(a, b));
  const dateOf = (partition: number): string => calendar.ds(partition).slice(0, 10);
  return `${name} >= '${dateOf(first)}' AND ${name} < '${dateOf(last + 1)}'`;
}
