import {
  COMPARISONS,
  type Expression,
  FUNCTIONS,
  type Operation,
  type SchemaColumn,
  type ValueType,
} from '#libs/model';
import { isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';
import { suggestion } from '#libs/text';
import { columnNamed } from '../schema/column-named.js';
import { compare, isNull, not, ofOneType, typedCall } from './nodes.js';

const MAX_EXPRESSION_LENGTH = 2000;
const OPERATOR_SYNONYMS: Record<string, string> = { '==': '=', '!=': '<>' };

/**
 * A recursive-descent parser that checks types as it goes. From the loosest binding to the
 * tightest: OR, AND, NOT, comparisons, + and -, * and /, operands.
 */
class Parser {
  private at = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly columns: readonly SchemaColumn[],
  ) {}

  parse(): Expression {
    const expression = this.disjunction();
    if (this.tokens[this.at]) {
      throw this.unexpected('an operator');
    }
    if (expression.type !== 'boolean') {
      throw new Error('it must be true or false, such as high >= low');
    }
    return expression;
  }

  private disjunction(): Expression {
    return this.chain(['or'], 'boolean', () => this.conjunction());
  }

  private conjunction(): Expression {
    return this.chain(['and'], 'boolean', () => this.negation());
  }

  private sum(): Expression {
    return this.chain(['+', '-'], 'number', () => this.product());
  }

  private product(): Expression {
    return this.chain(['*', '/'], 'number', () => this.operand());
  }

  /** Parses operands that are joined by left-associative operators. */
  private chain(operators: Operation[], type: ValueType, next: () => Expression): Expression {
    let left = next();
    for (let name = this.take(...operators); name; name = this.take(...operators)) {
      left = typedCall(name, [left, next()], type);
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
      test = typedCall('or', members, 'boolean');
    } else if (this.take('between')) {
      const low = this.sum();
      this.expect('and');
      test = typedCall(
        'and',
        [compare(left, '>=', low), compare(left, '<=', this.sum())],
        'boolean',
      );
    } else if (isNegated) {
      throw this.unexpected('IN or BETWEEN');
    } else {
      return left;
    }
    return isNegated ? not(test) : test;
  }

  private operand(): Expression {
    if (this.take('-')) {
      return typedCall(
        '-',
        [{ kind: 'literal', text: '0', type: 'number' }, this.operand()],
        'number',
      );
    }
    if (this.take('(')) {
      const inner = this.disjunction();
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
    const column = columnNamed(written, this.columns);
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
        args: ofOneType(args),
        type: args.find(({ type }) => type !== 'null')?.type ?? 'null',
      };
    }
    if (args.length !== 1) {
      throw new Error(`${name} takes one value`);
    }
    return name === 'abs'
      ? typedCall(name, args, 'number')
      : typedCall(name, args, 'text', name === 'length' ? 'number' : 'text');
  }

  private list(): Expression[] {
    this.expect('(');
    const items = [this.disjunction()];
    while (this.take(',')) {
      items.push(this.disjunction());
    }
    this.expect(')');
    return items;
  }

  /** Consumes the next token if it is one of these words or symbols, and gives which one. */
  private take<Wanted extends string>(...wanted: Wanted[]): Wanted | undefined {
    const token = this.tokens[this.at];
    const text =
      token?.kind === 'symbol' ? (OPERATOR_SYNONYMS[token.text] ?? token.text) : undefined;
    const found = wanted.find((candidate) => candidate === text || isWord(token, candidate));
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
  if (text.length > MAX_EXPRESSION_LENGTH) {
    throw new Error('it may have at most 2,000 characters');
  }
  return new Parser(withoutSpace(tokenize(text)), columns).parse();
}
