import { measureCall } from './calls.js';
import { leavesOf, operation, type Operator } from './formula.js';
import type { Metric } from './metric.js';

const LONGEST_METRIC = 5000;

/** A recursive descent parser, in which * and / bind more tightly than + and -. */
class MetricParser {
  private at = 0;

  constructor(private readonly text: string) {}

  parse(): Metric {
    const metric = this.sum();
    if (!this.take(/$/y)) {
      throw this.unexpected('an operator');
    }
    return metric;
  }

  private sum(): Metric {
    return this.leftToRight(/[+-]/y, () => this.product());
  }

  private product(): Metric {
    return this.leftToRight(/[*/]/y, () => this.operand());
  }

  private leftToRight(operators: RegExp, readOperand: () => Metric): Metric {
    let left = readOperand();
    for (let sign = this.take(operators); sign; sign = this.take(operators)) {
      left = operation(left, sign[0] as Operator, readOperand());
    }
    return left;
  }

  private operand(): Metric {
    if (this.take(/-/y)) {
      return operation({ kind: 'number', value: '0' }, '-', this.operand());
    }
    if (this.take(/\(/y)) {
      const inner = this.sum();
      if (!this.take(/\)/y)) {
        throw this.unexpected('")"');
      }
      return inner;
    }
    const number = this.take(/(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?/iy);
    if (number) {
      return { kind: 'number', value: number[0] };
    }
    const name = this.take(/[a-z_]\w*/iy);
    if (!name) {
      throw this.unexpected('a measure or a number');
    }
    return { kind: 'leaf', leaf: measureCall(name[0], this.take(/\(/y) ? this.arguments() : []) };
  }

  /** A bare argument runs to the next comma or bracket, so most column names need no quotes. */
  private arguments(): string[] {
    const args: string[] = [];
    if (this.take(/\)/y)) {
      return args;
    }
    do {
      const [, quoted, curled, bare] = this.take(/"((?:[^"]|"")+)"|“([^”]+)”|([^,()"]+)/y) ?? [];
      const argument = quoted?.replaceAll('""', '"') ?? curled ?? bare?.trim();
      if (argument === undefined) {
        throw this.unexpected('a column name');
      }
      args.push(argument);
    } while (this.take(/,/y));
    if (!this.take(/\)/y)) {
      throw this.unexpected('")"');
    }
    return args;
  }

  /** Skips spaces, and then moves past the pattern if it comes next. */
  private take(pattern: RegExp): RegExpExecArray | null {
    while (/\s/.test(this.text[this.at] ?? '')) {
      this.at += 1;
    }
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match) {
      this.at = pattern.lastIndex;
    }
    return match;
  }

  private unexpected(wanted: string): Error {
    const rest = this.text.slice(this.at, this.at + 20);
    return new Error(`expected ${wanted} ${rest ? `at "${rest}"` : 'at the end'}`);
  }
}

/**
 * Reads `avg(amount)` or `sum(refund) / sum(amount) * 100`. Throws an error that says what is
 * wrong.
 */
export function parseMetric(text: string): Metric {
  if (text.length > LONGEST_METRIC) {
    throw new Error(`a metric may have at most ${LONGEST_METRIC} characters`);
  }
  const metric = new MetricParser(text).parse();
  if (leavesOf(metric).length === 0) {
    throw new Error('it measures nothing; name a measure such as row_count');
  }
  return metric;
}

function precedenceOf(metric: Metric): number {
  if (metric.kind !== 'operation') {
    return 3;
  }
  return metric.operator === '*' || metric.operator === '/' ? 2 : 1;
}

/** Writes a metric so that `parseMetric` reads it back, with no more brackets than that needs. */
export function formatMetric(metric: Metric): string {
  if (metric.kind === 'number') {
    return metric.value;
  }
  if (metric.kind === 'leaf') {
    const args = metric.leaf.args.map((arg) =>
      /[,()"“]|^\s|\s$/.test(arg) ? `"${arg.replaceAll('"', '""')}"` : arg,
    );
    return args.length > 0 ? `${metric.leaf.name}(${args.join(', ')})` : metric.leaf.name;
  }
  const side = (node: Metric, bracketed: boolean): string =>
    bracketed ? `(${formatMetric(node)})` : formatMetric(node);
  const { left, operator, right } = metric;
  const leftText = side(left, precedenceOf(left) < precedenceOf(metric));
  const rightText = side(right, precedenceOf(right) <= precedenceOf(metric));
  return `${leftText} ${operator} ${rightText}`;
}
