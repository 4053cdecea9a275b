import {
  COMPARISONS,
  type Expression,
  FUNCTIONS,
  type Operation,
  type SchemaColumn,
  type ValueType,
} from '#libs/model';
import { findColumn, isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';
import { suggestion } from '#libs/text';
import { normalizeMoment } from '#libs/time';
import { expressionSql } from './expression-sql.js';

const LONGEST_EXPRESSION = 2000;
const SPELLINGS: Record<string, string> = { '==': '=', '!=': '<>' };

const isTime = (type: ValueType): boolean => type === 'date' || type === 'timestamp';

function typed(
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

const not = (operand: Expression): Expression => typed('not', [operand], 'boolean');
const isNull = (operand: Expression): Expression => ({
  kind: 'call',
  name: 'is null',
  args: [operand],
  type: 'boolean',
});

/** Gives values that are compared one type. Text in quotes beside a time is a time. */
function alike(given: Expression[]): Expression[] {
  const time = given.find(({ type }) => isTime(type));
  const args = given.map((arg): Expression => {
    const moment =
      time && arg.kind === 'literal' && arg.type === 'text' ? normalizeMoment(arg.text) : null;
    return moment
      ? { kind: 'literal', text: moment, type: moment.includes('T') ? 'timestamp' : 'date' }
      : arg;
  });
  const [first, ...others] = args.filter(({ type }) => type !== 'null');
  if (first?.type === 'any') {
    throw new Error(`${expressionSql(first)} needs a type to be compared`);
  }
  const odd = others.find(
    ({ type }) => type !== first?.type && !(isTime(type) && first && isTime(first.type)),
  );
  if (first && odd) {
    throw new Error(
      `${expressionSql(first)} is ${first.type}, but ${expressionSql(odd)} is ${odd.type}`,
    );
  }
  return args;
}

function compare(left: Expression, operator: Operation, right: Expression): Expression {
  if (right.type !== 'null' && left.type !== 'null') {
    return { kind: 'call', name: operator, args: alike([left, right]), type: 'boolean' };
  }
  // As in filters: to the letter it would never be false, and so never be broken.
  if (operator !== '=' && operator !== '<>') {
    throw new Error('write IS NULL or IS NOT NULL');
  }
  const test = isNull(right.type === 'null' ? left : right);
  return operator === '=' ? test : not(test);
}

class Parser {
  private at = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly columns: readonly SchemaColumn[],
  ) {}

  parse(): Expression {
    const expression = this.either();
    if (this.tokens[this.at]) {
      throw this.unexpected('an operator');
    }
    if (expression.type !== 'boolean') {
      throw new Error('it must be true or false, such as high >= low');
    }
    return expression;
  }

  private either(): Expression {
    return this.chain(['or'], 'boolean', () =>
      this.chain(['and'], 'boolean', () => this.negation()),
    );
  }

  private sum(): Expression {
    return this.chain(['+', '-'], 'number', () =>
      this.chain(['*', '/'], 'number', () => this.operand()),
    );
  }

  private chain(operators: Operation[], type: ValueType, next: () => Expression): Expression {
    let left = next();
    for (let name = this.take(...operators); name; name = this.take(...operators)) {
      left = typed(name, [left, next()], type);
    }
    return left;
  }

  private negation(): Expression {
    return this.take('not') ? not(this.negation()) : this.comparison();
  }

  private comparison(): Expression {
    const left = this.sum();
    const operator = this.take(...COMPARISONS);
    if (operator) {
      return compare(left, operator, this.sum());
    }
    const isNullTest = this.take('is');
    const isNegated = this.take('not');
    let test: Expression;
    if (isNullTest) {
      this.expect('null');
      test = isNull(left);
    } else if (this.take('in')) {
      const members = this.list().map((member) => compare(left, '=', member));
      test = typed('or', members, 'boolean');
    } else if (this.take('between')) {
      const low = this.sum();
      this.expect('and');
      test = typed('and', [compare(left, '>=', low), compare(left, '<=', this.sum())], 'boolean');
    } else if (isNegated) {
      throw this.unexpected('IN or BETWEEN');
    } else {
      return left;
    }
    return isNegated ? not(test) : test;
  }

  private operand(): Expression {
    if (this.take('-')) {
      return typed('-', [{ kind: 'literal', text: '0', type: 'number' }, this.operand()], 'number');
    }
    if (this.take('(')) {
      const inner = this.either();
      this.expect(')');
      return inner;
    }
    const token = this.tokens[this.at];
    if (!token || !['number', 'string', 'word', 'quoted'].includes(token.kind)) {
      throw this.unexpected('a value');
    }
    this.at += 1;
    const { kind, value } = token;
    if (kind === 'number' || kind === 'string') {
      return { kind: 'literal', text: value, type: kind === 'number' ? 'number' : 'text' };
    }
    if (isWord(token, 'true', 'false', 'null')) {
      return {
        kind: 'literal',
        text: value.toUpperCase(),
        type: isWord(token, 'null') ? 'null' : 'boolean',
      };
    }
    return kind === 'word' && isSymbol(this.tokens[this.at], '(')
      ? this.call(value.toLowerCase())
      : this.column(value);
  }

  private column(written: string): Expression {
    const names = this.columns.map(({ name }) => name);
    const column = this.columns[names.indexOf(findColumn(written, names) ?? '')];
    if (!column) {
      throw new Error(`the schema has no column "${written}"${suggestion(written, names)}`);
    }
    return {
      kind: 'column',
      name: column.name,
      type: column.type === 'integer' ? 'number' : column.type,
    };
  }

  private call(written: string): Expression {
    const name = FUNCTIONS.find((known) => known === written);
    if (!name) {
      throw new Error(`unknown function "${written}"${suggestion(written, FUNCTIONS)}`);
    }
    const args = this.list();
    if (name === 'coalesce') {
      return {
        kind: 'call',
        name,
        args: alike(args),
        type: args.find(({ type }) => type !== 'null')?.type ?? 'null',
      };
    }
    if (args.length !== 1) {
      throw new Error(`${name} takes one value`);
    }
    return name === 'abs'
      ? typed(name, args, 'number')
      : typed(name, args, 'text', name === 'length' ? 'number' : 'text');
  }

  private list(): Expression[] {
    this.expect('(');
    const items = [this.either()];
    while (this.take(',')) {
      items.push(this.either());
    }
    this.expect(')');
    return items;
  }

  private take<Wanted extends string>(...wanted: Wanted[]): Wanted | undefined {
    const token = this.tokens[this.at];
    const text = token?.kind === 'symbol' ? (SPELLINGS[token.text] ?? token.text) : undefined;
    const found = wanted.find((one) => one === text || isWord(token, one));
    if (found) {
      this.at += 1;
    }
    return found;
  }

  private expect(wanted: string): void {
    if (!this.take(wanted)) {
      throw this.unexpected(wanted.toUpperCase());
    }
  }

  private unexpected(wanted: string): Error {
    const token = this.tokens[this.at];
    return new Error(`expected ${wanted} ${token ? `at "${token.text}"` : 'at the end'}`);
  }
}

/** Reads a condition on the schema's columns. Throws an error that says what is wrong. */
export function parseExpression(text: string, columns: readonly SchemaColumn[]): Expression {
  if (text.length > LONGEST_EXPRESSION) {
    throw new Error('it may have at most 2,000 characters');
  }
  return new Parser(withoutSpace(tokenize(text)), columns).parse();
}
