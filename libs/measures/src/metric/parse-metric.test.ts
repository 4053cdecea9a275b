import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Exact } from '#libs/results';
import { compute, constant, leaf, operation } from './formula.js';
import { formatMetric, parseMetric } from './parse-metric.js';

const SETTINGS = { seed: 20250301, numRuns: 300 };
const operator = fc.constantFrom('+', '-', '*', '/');

const name = fc.string({ unit: fc.constantFrom(...'a1 ,()"\'“”+-*/\\\n.é'), minLength: 1 });
const call = fc
  .array(name, { minLength: 1, maxLength: 3 })
  .map((args) => leaf({ name: 'distinct_count', args }));

const { metric } = fc.letrec((tie) => ({
  operand: fc.oneof(fc.nat().map(constant), tie('metric')),
  metric: fc.oneof(
    { maxDepth: 5 },
    call,
    fc.tuple(tie('metric'), operator, tie('operand')).map((parts) => operation(...parts)),
    fc.tuple(tie('operand'), operator, tie('metric')).map((parts) => operation(...parts)),
  ),
}));

it('reads back any metric that it has written', () => {
  fc.assert(
    fc.property(metric, (one) => void expect(parseMetric(formatMetric(one))).toEqual(one)),
    SETTINGS,
  );
});

const { arithmetic } = fc.letrec((tie) => ({
  operand: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('row_count', '2', '3', '.5', '1e1', '4.25'),
    tie('operand').map((text) => ` -${text}`),
    tie('arithmetic').map((text) => `(${text})`),
  ),
  arithmetic: fc
    .tuple(tie('operand'), fc.array(fc.tuple(operator, tie('operand')), { maxLength: 3 }))
    .map((parts) => parts.flat(2).join('')),
}));

it('gives operators the precedence that JavaScript does', () => {
  fc.assert(
    fc.property(arithmetic, (rest) => {
      const text = `row_count - ${rest}`;
      const value = compute(parseMetric(text), () => new Exact(7));
      fc.pre(value !== null);
      const expected = new Function('row_count', `return ${text}`)(7);
      expect(Math.abs(value.toNumber() - expected)).toBeLessThan(
        1e-9 * Math.max(1, Math.abs(expected)),
      );
    }),
    SETTINGS,
  );
});

it('refuses any other text with a plain error', () => {
  const pieces = fc.constantFrom('row_count', 'max', 'constructor', 'sql', ...'()",+-*/ 1.e');
  fc.assert(
    fc.property(fc.string({ unit: pieces }), (text) => {
      try {
        parseMetric(text);
      } catch (error) {
        expect(['TypeError', 'RangeError']).not.toContain(error.name);
      }
    }),
    SETTINGS,
  );
});

it.each([
  'row_count 2',
  'row_count +',
  '(row_count',
  'max(a',
  'max()',
  'max(a, b)',
  '1 + 2',
  'percentile(a, 101)',
])('refuses %s', (text) => expect(() => parseMetric(text)).toThrow());
