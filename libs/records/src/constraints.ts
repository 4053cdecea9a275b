import { FORMATS } from '#libs/measures';
import type { SchemaColumn } from '#libs/model';
import { Exact } from '#libs/results';
import { counted } from '#libs/text';
import { compilePattern } from './schema-shape.js';
import { timeReader } from './times.js';

/** A test of a value that is not null and has its column's type. */
export interface Constraint {
  /** Its key in the schema. */
  key: string;
  /** Null if a regex took too long to say, which counts as broken. */
  holds(value: unknown): boolean | null;
  /** What follows the column's name when it is broken. */
  complaint: string;
}

/** Gives the sign of a value less `bound`. */
function comparer({ type }: SchemaColumn, bound: string, zone: string): (value: unknown) => number {
  if (type === 'date' || type === 'timestamp') {
    const read = timeReader(null, zone);
    const limit = read(bound);
    return (value) => read(value) - limit;
  }
  const exact = new Exact(bound);
  const double = Number(bound);
  return (value) =>
    typeof value === 'number' && value !== double ? value - double : -exact.cmp(String(value));
}

function membership({ type }: SchemaColumn, values: readonly string[]): Constraint['holds'] {
  const canonical = (value: unknown): string =>
    type === 'text' ? String(value).normalize() : new Exact(String(value)).toString();
  const members = new Set(values.map(canonical));
  return (value) => members.has(value as string) || members.has(canonical(value));
}

const lengthOf = (value: unknown): number => [...(value as string).normalize()].length;

export function constraintsOf(column: SchemaColumn, zone: string): Constraint[] {
  const { min, max, minLength, maxLength, pattern, format, values } = column;
  const constraints: Constraint[] = [];
  const add = (key: string, complaint: string, holds: Constraint['holds']): number =>
    constraints.push({ key, complaint, holds });
  const matching = (source: string): Constraint['holds'] => {
    const regex = compilePattern(source);
    return (value) => regex.test((value as string).normalize());
  };
  if (min !== undefined) {
    const compare = comparer(column, min, zone);
    add('min', `is below ${min}`, (value) => compare(value) >= 0);
  }
  if (max !== undefined) {
    const compare = comparer(column, max, zone);
    add('max', `is above ${max}`, (value) => compare(value) <= 0);
  }
  if (minLength !== undefined) {
    add(
      'min_length',
      `is shorter than ${counted(minLength, 'character')}`,
      (value) => lengthOf(value) >= minLength,
    );
  }
  if (maxLength !== undefined) {
    add(
      'max_length',
      `is longer than ${counted(maxLength, 'character')}`,
      (value) => lengthOf(value) <= maxLength,
    );
  }
  if (pattern !== undefined) {
    add('pattern', `does not match ${pattern}`, matching(pattern));
  }
  if (format !== undefined) {
    add('format', `does not have the format ${format}`, matching(FORMATS.get(format) ?? ''));
  }
  if (values !== undefined) {
    add('values', 'is not one of the listed values', membership(column, values));
  }
  return constraints;
}
