/** The structure of a JavaScript regex. */
export type RegexNode =
  /** Matches one character: a literal, an escape, a class or a dot. */
  | { kind: 'character'; source: string }
  /** One of `^`, `$`, `\b` and `\B`. */
  | { kind: 'assertion'; source: string }
  /** A back-reference, or an old escape that looks like one, such as the octal `\12`. */
  | { kind: 'reference' }
  | { kind: 'repeat'; body: RegexNode; min: number; max: number }
  | Group;

export interface Group {
  kind: 'group';
  /** As written, such as `(`, `(?:` or `(?<!`. */
  opening: string;
  alternatives: RegexNode[][];
}

const OPENING = /^\((?:\?(?:<?[=!]|<[^>]+>|[a-z-]*:))?/;
const ASSERTION = /^(?:[$^]|\\[bB])/;
const REFERENCE = /^\\(?:[1-9]\d*|0\d+|k(?:<\w+>)?|c(?![A-Za-z]))/;
const QUANTIFIER = /^(?:([*+?])|\{(\d+)(,\d*)?\})\??/;
const CHARACTER = /^(?:\[(?:\\.|[^\\\]])*\]|\\(?:c[A-Za-z]|x[\dA-Fa-f]{2}|u[\dA-Fa-f]{4}|.)|.)/s;
/**
 * What only the flag `u` makes one character: a property, a code point, and a surrogate pair,
 * escaped or not.
 */
const UNICODE_CHARACTER =
  /^(?:\\[pPu]\{[^}]+\}|\\u[Dd][89ABab]\w\w\\u[Dd][C-Fc-f]\w\w|[\u{10000}-\u{10FFFF}])/u;

export function isLookAround({ opening }: Group): boolean {
  return opening.endsWith('=') || opening.endsWith('!');
}

export function isStartAnchor(node: RegexNode | undefined): node is RegexNode {
  return node?.kind === 'assertion' && node.source === '^';
}

class Parser {
  constructor(
    private rest: string,
    private readonly isUnicode: boolean,
  ) {}

  group(opening: string): Group {
    let sequence: RegexNode[] = [];
    const alternatives = [sequence];
    while (this.rest !== '' && !this.take(/^\)/)) {
      if (this.take(/^\|/)) {
        sequence = [];
        alternatives.push(sequence);
      } else {
        sequence.push(this.quantified(this.atom()));
      }
    }
    return { kind: 'group', opening, alternatives };
  }

  private atom(): RegexNode {
    const opening = this.take(OPENING);
    if (opening) {
      return this.group(opening[0]);
    }
    const assertion = this.take(ASSERTION);
    if (assertion) {
      return { kind: 'assertion', source: assertion[0] };
    }
    if (this.take(REFERENCE)) {
      return { kind: 'reference' };
    }
    const character = (this.isUnicode && this.take(UNICODE_CHARACTER)) || this.take(CHARACTER);
    return { kind: 'character', source: character?.[0] ?? '' };
  }

  private quantified(body: RegexNode): RegexNode {
    const quantifier = this.take(QUANTIFIER);
    if (!quantifier) {
      return body;
    }
    const [, sign, minText, commaAndMax] = quantifier;
    if (sign) {
      return { kind: 'repeat', body, min: sign === '+' ? 1 : 0, max: sign === '?' ? 1 : Infinity };
    }
    const min = Number(minText);
    if (commaAndMax === undefined) {
      return { kind: 'repeat', body, min, max: min };
    }
    return {
      kind: 'repeat',
      body,
      min,
      max: commaAndMax === ',' ? Infinity : Number(commaAndMax.slice(1)),
    };
  }

  private take(token: RegExp): RegExpExecArray | null {
    const match = token.exec(this.rest);
    if (match) {
      this.rest = this.rest.slice(match[0].length);
    }
    return match;
  }
}

/**
 * Parses a regex into a tree. JavaScript has compiled it already, so its syntax is not checked
 * here.
 */
export function parseRegex(regex: RegExp): Group {
  return new Parser(regex.source, regex.unicode).group('(?:');
}
