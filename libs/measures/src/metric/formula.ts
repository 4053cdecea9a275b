import { Exact } from '#libs/results';

export type Operator = '+' | '-' | '*' | '/';

/**
 * Arithmetic over leaves. A check's metric has measures for leaves; its plan has SQL aggregates.
 */
export type Formula<Leaf> =
  | { kind: 'number'; value: string }
  | { kind: 'leaf'; leaf: Leaf }
  | { kind: 'operation'; operator: Operator; left: Formula<Leaf>; right: Formula<Leaf> };

export function operation<Leaf>(
  left: Formula<Leaf>,
  operator: Operator,
  right: Formula<Leaf>,
): Formula<Leaf> {
  return { kind: 'operation', operator, left, right };
}

export function leavesOf<Leaf>(formula: Formula<Leaf>): Leaf[] {
  if (formula.kind === 'operation') {
    return [...leavesOf(formula.left), ...leavesOf(formula.right)];
  }
  return formula.kind === 'leaf' ? [formula.leaf] : [];
}

/** The same arithmetic, with each leaf replaced by a formula. */
export function expand<From, To>(
  formula: Formula<From>,
  replace: (leaf: From) => Formula<To>,
): Formula<To> {
  if (formula.kind === 'number') {
    return formula;
  }
  if (formula.kind === 'leaf') {
    return replace(formula.leaf);
  }
  return operation(expand(formula.left, replace), formula.operator, expand(formula.right, replace));
}

/** Fewer digits than the arithmetic carries, so that 1 / 3 * 3 comes out as 1. */
const KEPT_DIGITS = 60;

/**
 * The formula's value. It is NaN if any leaf is. Otherwise it is null if a leaf is null or a
 * divisor is zero, since 0 / 0 means that there is no data.
 */
export function compute<Leaf>(
  formula: Formula<Leaf>,
  valueOf: (leaf: Leaf) => Exact | null,
): Exact | null {
  const visit = (node: Formula<Leaf>): Exact | null => {
    if (node.kind === 'number') {
      return new Exact(node.value);
    }
    if (node.kind === 'leaf') {
      return valueOf(node.leaf);
    }
    const left = visit(node.left);
    const right = visit(node.right);
    if (left?.isNaN() || right?.isNaN()) {
      return new Exact(NaN);
    }
    if (left === null || right === null) {
      return null;
    }
    switch (node.operator) {
      case '+':
        return left.plus(right);
      case '-':
        return left.minus(right);
      case '*':
        return left.times(right);
      case '/':
        return right.isZero() ? null : left.div(right);
    }
  };
  const value = visit(formula);
  return formula.kind === 'operation' ? (value?.toSignificantDigits(KEPT_DIGITS) ?? null) : value;
}

export function leaf<Leaf>(value: Leaf): Formula<Leaf> {
  return { kind: 'leaf', leaf: value };
}

export function constant<Leaf>(value: number | string): Formula<Leaf> {
  return { kind: 'number', value: String(value) };
}
