/** How one family of engines writes the parts of a regex that engines read differently. */
export interface RegexSpelling {
  /** Writes one character by its code point, in a form that is valid inside a class and outside. */
  character(code: number): string;
  /** Replacements for `$` and for escapes such as `\b`. */
  assertions: Record<string, string>;
}

const WORD = '[0-9A-Za-z_]';
const AFTER_WORD = `(?<=${WORD})`;
const BEFORE_WORD = `(?=${WORD})`;
const NOT_AFTER_WORD = `(?<!${WORD})`;
const NOT_BEFORE_WORD = `(?!${WORD})`;

/** RE2's ASCII word boundaries, for an engine whose `\b` knows the letters of all alphabets. */
export const ASCII_BOUNDARIES = {
  '\\b': `(?:${AFTER_WORD}${NOT_BEFORE_WORD}|${NOT_AFTER_WORD}${BEFORE_WORD})`,
  '\\B': `(?:${AFTER_WORD}${BEFORE_WORD}|${NOT_AFTER_WORD}${NOT_BEFORE_WORD})`,
};

/** RE2's named classes. Each pair of characters is the first and last of a range, in order. */
const POSIX_CLASSES = new Map([
  ['alnum', '09AZaz'],
  ['alpha', 'AZaz'],
  ['ascii', '\0\x7F'],
  ['blank', '\t\t  '],
  ['cntrl', '\0\x1F\x7F\x7F'],
  ['digit', '09'],
  ['graph', '!~'],
  ['lower', 'az'],
  ['print', ' ~'],
  ['punct', '!/:@[`{~'],
  ['space', '\t\r  '],
  ['upper', 'AZ'],
  ['word', '09AZ__az'],
  ['xdigit', '09AFaf'],
]);
const SHORTHANDS = new Map([
  ['d', '09'],
  ['s', '\t\n\f\r  '],
  ['w', '09AZ__az'],
]);
/** ASCII's letters, and those whose other case is one of them, such as the Kelvin sign. */
const LETTERS_IN_ANY_CASE = 'AZaz\u0130\u0131\u017F\u017F\u212A\u212A';
const VERTICAL_TAB = 0x0b;
const LAST_CODE_POINT = 0x10ffff;

/**
 * An escape, with its braces or its two hex digits. PostgreSQL's longer form, `\x0400`, is left as
 * it is.
 */
const ESCAPE = String.raw`\\(?:[gkNopPx]\{[^}]*\}|[pP]\w|x[\dA-Fa-f]{2}(?![\dA-Fa-f]{2})|[^]?)`;
/** What POSIX puts in brackets within a class, such as `[:alpha:]`. */
const BRACKETED = String.raw`\[(?::\^?[\w<>]+:|\.\w+\.|=\w=)\]`;
const MEMBER = new RegExp(`${ESCAPE}|${BRACKETED}|[^]`, 'gu');
/** An unclosed class runs to the end of the regex, so that reading it never has to backtrack. */
const CLASS = String.raw`\[(?<not>\^?)(?<members>\]?(?:${ESCAPE}|${BRACKETED}|[^\]])*)(?<close>\]?)`;
const QUOTED = String.raw`\\Q(?<quoted>[^]*?)(?:\\E|$)`;
const NAMED_GROUP = String.raw`\(\?P?<\w+>`;
const QUANTIFIER = String.raw`\{\d+(?:,\d*)?\}`;
const PIECE = new RegExp([QUOTED, ESCAPE, CLASS, NAMED_GROUP, QUANTIFIER, '[^]'].join('|'), 'gu');

interface Range {
  first: number;
  last: number;
}

function rangesOf(ends: string): Range[] {
  return Array.from({ length: ends.length / 2 }, (_, index) => ({
    first: ends.charCodeAt(2 * index),
    last: ends.charCodeAt(2 * index + 1),
  }));
}

function complement(ranges: readonly Range[]): Range[] {
  const gaps: Range[] = [];
  let first = 0;
  for (const range of ranges) {
    if (range.first > first) {
      gaps.push({ first, last: range.first - 1 });
    }
    first = Math.max(first, range.last + 1);
  }
  return [...gaps, { first, last: LAST_CODE_POINT }];
}

/**
 * RE2 adds the other cases before it negates a class. Otherwise `(?i)[\W]` would match `k`, through
 * the Kelvin sign.
 */
function withOtherCases(ranges: readonly Range[]): readonly Range[] {
  const holds = (letter: string): boolean =>
    ranges.some(({ first, last }) => first <= letter.charCodeAt(0) && letter.charCodeAt(0) <= last);
  if (!holds('k') && !holds('K')) {
    return ranges;
  }
  return [...ranges, ...rangesOf(LETTERS_IN_ANY_CASE)].sort((a, b) => a.first - b.first);
}

/** The ASCII class that `\d`, `\W`, `[:alpha:]` or `[:^alpha:]` names. */
function namedClass(piece: string): { ends: string; isNegated: boolean } | null {
  const [, not, name = ''] = /^\[:(\^?)(\w+):\]$/.exec(piece) ?? [];
  const ends = /^\\.$/.test(piece)
    ? SHORTHANDS.get(piece.slice(1).toLowerCase())
    : POSIX_CLASSES.get(name);
  return ends === undefined ? null : { ends, isNegated: not === '^' || /^\\[DSW]$/.test(piece) };
}

/** Whether a member of a class stands for many characters, and so cannot be the end of a range. */
const isSet = (member: string): boolean => /^(?:\\[dswp]|\[.)/i.test(member);

/** Splits a regex into pieces, and writes each in the target's spelling. */
class Respeller {
  private readonly ignoresCase: boolean;
  private readonly refersToNames: boolean;

  constructor(
    private readonly pattern: string,
    private readonly spelling: RegexSpelling,
  ) {
    this.ignoresCase = /\(\?[a-z]*i/.test(pattern);
    this.refersToNames = /\\[gk]|\(\?(?:P[=>]|[&(])/.test(pattern);
  }

  respell(): string {
    return [...this.pattern.matchAll(PIECE)]
      .map((match) => this.piece(match[0], match.groups))
      .join('');
  }

  private piece(
    piece: string,
    { quoted, not, members, close }: Partial<Record<string, string>> = {},
  ): string {
    if (quoted !== undefined) {
      return quoted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    }
    if (members !== undefined) {
      return `[${not}${this.members(members)}${close}`;
    }
    // Engines differ on the syntax of a group's name, which changes no match.
    if (piece.startsWith('(?')) {
      return this.refersToNames ? piece : '(';
    }
    if (/^[{}\]]$/.test(piece)) {
      return `\\${piece}`;
    }
    const named = namedClass(piece);
    if (named) {
      return `[${named.isNegated ? '^' : ''}${this.ranges(rangesOf(named.ends))}]`;
    }
    return this.spelling.assertions[piece] ?? this.escape(piece);
  }

  /**
   * Writes the inside of a class. A hyphen makes a range only between two single characters.
   * Anywhere else, as in `[\w-.]`, it is a literal hyphen.
   */
  private members(written: string): string {
    const rest: string[] = written.match(MEMBER) ?? [];
    let spelled = '';
    for (let member = rest.shift(); member !== undefined; member = rest.shift()) {
      spelled += this.member(member);
      const [hyphen, last] = rest;
      if (hyphen !== '-' || last === undefined || isSet(member) || isSet(last)) {
        continue;
      }
      spelled += `-${this.member(last)}`;
      rest.splice(0, 2);
    }
    return spelled;
  }

  private member(member: string): string {
    // In Java's and ICU's classes, `[` and `&&` have a meaning. `[:`, `[.` and `[=` would begin
    // POSIX's brackets.
    if (/^[-[\]&:.=]$/.test(member)) {
      return `\\${member}`;
    }
    const named = namedClass(member);
    if (!named) {
      return this.escape(member);
    }
    if (!named.isNegated) {
      return this.ranges(rangesOf(named.ends));
    }
    const ranges = rangesOf(named.ends);
    return this.ranges(complement(this.ignoresCase ? withOtherCases(ranges) : ranges));
  }

  private escape(piece: string): string {
    // To PCRE, ICU and Java, `\v` is any line break.
    if (piece === '\\v') {
      return this.spelling.character(VERTICAL_TAB);
    }
    if (/^\\[pP]\w$/.test(piece)) {
      return `${piece.slice(0, 2)}{${piece.slice(2)}}`;
    }
    const [, digits] = /^\\x\{?([\dA-Fa-f]+)\}?$/.exec(piece) ?? [];
    const code = Number.parseInt(digits ?? '', 16);
    return code <= LAST_CODE_POINT ? this.spelling.character(code) : piece;
  }

  private ranges(ranges: readonly Range[]): string {
    const end = (code: number): string => {
      const character = String.fromCodePoint(code);
      return /\w/.test(character) ? character : this.spelling.character(code);
    };
    return ranges
      .map(({ first, last }) => (first === last ? end(first) : `${end(first)}-${end(last)}`))
      .join('');
  }
}

/**
 * Writes a regex so that another engine gives it the meaning that it has in RE2, which DuckDB and
 * ClickHouse use. Syntax that RE2 lacks, such as a look-ahead, is left for the engine to take or
 * refuse.
 */
export function respell(pattern: string, spelling: RegexSpelling): string {
  return new Respeller(pattern, spelling).respell();
}

/**
 * For DuckDB and ClickHouse, whose RE2 lacks some spellings that the other engines take, such as a
 * named group's.
 */
export function forRe2(pattern: string): string {
  return respell(pattern, { character: (code) => `\\x{${code.toString(16)}}`, assertions: {} });
}
