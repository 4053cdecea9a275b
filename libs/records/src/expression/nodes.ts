import type { Expression, Operation, ValueType } from '#libs/model';
import { normalizeMoment } from '#libs/time';
import { expressionSql } from './expression-sql.js';

const isTime = (type: ValueType): boolean => type === 'date' || type === 'timestamp';

/** Makes a call whose arguments must all be of the type `takes`, or NULL. */
export function typedCall(
  name: Operation,
  args: Expression[],
  takes: ValueType,
  gives: ValueType = takes,
): Expression {
  const wrong = args.find(({ type }) => type !== takes && type !== 'null');
  if (wrong) {
    throw new Error(`${name} takes ${takes} values, and ${expressionSql(wrong)} is ${wrong.type}`);
  }
  return { kind: 'call', name, args, type: gives };
}

export const not = (operand: Expression): Expression => typedCall('not', [operand], 'boolean');

export const isNull = (operand: Expression): Expression => ({
  kind: 'call',
  name: 'is null',
  args: [operand],
  type: 'boolean',
});

/** Turns a text literal that holds a time into a literal of that time. */
function asTimeLiteral(node: Expression): Expression {
  const time = node.kind === 'literal' && node.type === 'text' ? normalizeMoment(node.text) : null;
  if (!time) {
    return node;
  }
  return { kind: 'literal', text: time, type: time.includes('T') ? 'timestamp' : 'date' };
}

/**
 * Checks that values can be compared with each other. Quoted text beside a time is read as a time.
 */
export function ofOneType(given: Expression[]): Expression[] {
  const args = given.some(({ type }) => isTime(type)) ? given.map(asTimeLiteral) : given;
  const [first, ...others] = args.filter(({ type }) => type !== 'null');
  if (!first) {
    return args;
  }
  if (first.type === 'any') {
    throw new Error(`${expressionSql(first)} needs a type to be compared`);
  }

  const odd = others.find(
    ({ type }) => type !== first.type && !(isTime(type) && isTime(first.type)),
  );
  if (odd) {
    throw new Error(
      `${expressionSql(first)} is ${first.type}, but ${expressionSql(odd)} is ${odd.type}`,
    );
  }
  return args;
}

export function compare(left: Expression, operator: Operation, right: Expression): Expression {
  if (right.type !== 'null' && left.type !== 'null') {
    return { kind: 'call', name: operator, args: ofOneType([left, right]), type: 'boolean' };
  }
  // In SQL a comparison with NULL is never false, so the rule could never be broken. As in filters,
  // = NULL and <> NULL are read as IS NULL and IS NOT NULL.
  if (operator !== '=' && operator !== '<>') {
    throw new Error('write IS NULL or IS NOT NULL');
  }
  const test = isNull(right.type === 'null' ? left : right);
  return operator === '=' ? test : not(test);
}
