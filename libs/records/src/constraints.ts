import { FORMATS } from '#libs/measures';
import type { SchemaColumn } from '#libs/model';
import { Exact } from '#libs/results';
import { BoundedRegex, counted } from '#libs/text';
import { timeReader } from './times.js';

/** A test of a value that is not null and has its column's type. */
export interface Constraint {
  /** Its key in the schema. */
  key: string;
  /** Gives null if a regex ran out of time, which counts as a violation. */
  holds(value: unknown): boolean | null;
  /** The message for a violation, without the column's name at its start. */
  message: string;
}

/** Gives a function that is negative for a value below `bound`, 0 at it, and positive above it. */
function comparer({ type }: SchemaColumn, bound: string, zone: string): (value: unknown) => number {
  if (type === 'date' || type === 'timestamp') {
    const read = timeReader(null, zone);
    const limit = read(bound);
    return (value) => read(value) - limit;
  }

  // Doubles are quick, but a tie between them must be decided by the exact numbers.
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

/**
 * Compiles a pattern to match by code point, as warehouses do, unless its syntax rules that out.
 */
export function compilePattern(pattern: string): BoundedRegex {
  try {
    return new BoundedRegex(pattern, 'su');
  } catch {
    return new BoundedRegex(pattern, 's');
  }
}

function matching(pattern: string): Constraint['holds'] {
  const regex = compilePattern(pattern);
  return (value) => regex.test((value as string).normalize());
}

/** The tests for a column's `min`, `max`, lengths, `pattern`, `format` and `values`. */
export function constraintsOf(column: SchemaColumn, zone: string): Constraint[] {
  const { min, max, minLength, maxLength, pattern, format, values } = column;
  const constraints: Constraint[] = [];
  const add = (key: string, message: string, holds: Constraint['holds']): void => {
    constraints.push({ key, message, holds });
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
