import type { Expression, Operation } from '#libs/model';
import { Exact } from '#libs/results';
import type { Fields } from '../json.js';
import { timeReader, type TimeReader } from '../times.js';

/** Times are milliseconds. Numbers are doubles until arithmetic or their length needs more. */
type Value = Exact | number | string | boolean | null;
type Evaluate = (record: Fields) => Value;
type Present = NonNullable<Value>;

const exact = (value: Present): Exact => new Exact(value as Exact | number);

function order(left: Present, right: Present): number {
  if (typeof left === 'object' || typeof right === 'object') {
    return exact(left).cmp(exact(right));
  }
  return left < right ? -1 : Number(left > right);
}

/** These give NULL for a NULL, as in SQL. */
const STRICT: Partial<Record<Operation, (left: Present, right: Present) => Value>> = {
  '=': (left, right) => order(left, right) === 0,
  '<>': (left, right) => order(left, right) !== 0,
  '<': (left, right) => order(left, right) < 0,
  '<=': (left, right) => order(left, right) <= 0,
  '>': (left, right) => order(left, right) > 0,
  '>=': (left, right) => order(left, right) >= 0,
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

function compile(node: Expression, readTime: TimeReader): Evaluate {
  const read = readerOf(node, readTime);
  if (node.kind === 'column') {
    return (record) => ((record[node.name] ?? null) === null ? null : read(record[node.name]));
  }
  if (node.kind === 'literal') {
    const value =
      node.type === 'null'
        ? null
        : node.type === 'boolean'
          ? node.text === 'TRUE'
          : read(node.text);
    return () => value;
  }
  const args = node.args.map((arg) => compile(arg, readTime));
  const [first = () => null, second = () => true] = args;
  const apply = STRICT[node.name];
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
    return (record) => args.map((arg) => arg(record)).find((one) => one !== null) ?? null;
  }
  const decisive = node.name === 'or';
  return (record) => {
    const values = args.map((arg) => arg(record));
    return values.includes(decisive) ? decisive : values.includes(null) ? null : !decisive;
  };
}

/** Gives the test of a record whose values have their columns' types. Null is SQL's "unknown". */
export function compileExpression(
  expression: Expression,
  zone: string,
): (record: Fields) => boolean | null {
  return compile(expression, timeReader(null, zone)) as (record: Fields) => boolean | null;
}
