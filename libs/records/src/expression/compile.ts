import type { Expression, Operation } from '#libs/model';
import { Exact } from '#libs/results';
import type { Fields } from '../json.js';
import { type TimeReader, timeReader } from '../times.js';

/** Times are milliseconds. Numbers are doubles, unless they are long or come from arithmetic. */
type Value = Exact | number | string | boolean | null;
type Evaluate = (record: Fields) => Value;
type Present = NonNullable<Value>;

const exact = (value: Present): Exact => new Exact(value as Exact | number);

function compareValues(left: Present, right: Present): number {
  if (typeof left === 'object' || typeof right === 'object') {
    return exact(left).cmp(exact(right));
  }
  if (left < right) {
    return -1;
  }
  return left > right ? 1 : 0;
}

/** The operations that give NULL if an argument is NULL, as in SQL. */
const NULL_PROPAGATING: Partial<Record<Operation, (left: Present, right: Present) => Value>> = {
  '=': (left, right) => compareValues(left, right) === 0,
  '<>': (left, right) => compareValues(left, right) !== 0,
  '<': (left, right) => compareValues(left, right) < 0,
  '<=': (left, right) => compareValues(left, right) <= 0,
  '>': (left, right) => compareValues(left, right) > 0,
  '>=': (left, right) => compareValues(left, right) >= 0,
  '+': (left, right) => exact(left).plus(exact(right)),
  '-': (left, right) => exact(left).minus(exact(right)),
  '*': (left, right) => exact(left).times(exact(right)),
  '/': (left, right) => (exact(right).isZero() ? null : exact(left).div(exact(right))),
  not: (value) => !value,
  abs: (value) => exact(value).abs(),
  length: (value) => [...(value as string)].length,
  lower: (value) => (value as string).toLowerCase(),
  upper: (value) => (value as string).toUpperCase(),
};

function readerOf({ type }: Expression, readTime: TimeReader): (value: unknown) => Value {
  if (type === 'date' || type === 'timestamp') {
    return readTime;
  }
  if (type === 'number') {
    return (value) => (typeof value === 'number' ? value : new Exact(String(value)));
  }
  if (type === 'text') {
    return (value) => (value as string).normalize();
  }
  return (value) => value as Value;
}

/**
 * AND and OR in SQL's three-valued logic. One `decisive` value, true for OR, decides the result.
 */
function combine(values: readonly Value[], decisive: boolean): boolean | null {
  if (values.includes(decisive)) {
    return decisive;
  }
  return values.includes(null) ? null : !decisive;
}

function literalValue(
  { type, text }: Extract<Expression, { kind: 'literal' }>,
  read: (value: unknown) => Value,
): Value {
  if (type === 'null') {
    return null;
  }
  return type === 'boolean' ? text === 'TRUE' : read(text);
}

function compile(node: Expression, readTime: TimeReader): Evaluate {
  const read = readerOf(node, readTime);
  if (node.kind === 'column') {
    return (record) => {
      const value = record[node.name];
      return value === undefined || value === null ? null : read(value);
    };
  }
  if (node.kind === 'literal') {
    const value = literalValue(node, read);
    return () => value;
  }

  const args = node.args.map((arg) => compile(arg, readTime));
  // An operation with one argument gets a dummy second one, which is never NULL.
  const [first = () => null, second = () => true] = args;
  const apply = NULL_PROPAGATING[node.name];
  if (apply) {
    return (record) => {
      const left = first(record);
      const right = second(record);
      return left === null || right === null ? null : apply(left, right);
    };
  }
  if (node.name === 'is null') {
    return (record) => first(record) === null;
  }
  if (node.name === 'coalesce') {
    return (record) => args.map((arg) => arg(record)).find((value) => value !== null) ?? null;
  }
  const decisive = node.name === 'or';
  return (record) => {
    const values = args.map((arg) => arg(record));
    return combine(values, decisive);
  };
}

/** Compiles a condition to a test of a record that has been cast. Null is SQL's "unknown". */
export function compileExpression(
  expression: Expression,
  zone: string,
): (record: Fields) => boolean | null {
  return compile(expression, timeReader(null, zone)) as (record: Fields) => boolean | null;
}
