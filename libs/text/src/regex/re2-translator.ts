import { isLookAround, type RegexNode } from './syntax.js';

const LAST_CODE_UNIT = 0xffff;
const FIRST_ASTRAL = 0x10000;
const LAST_CODE_POINT = 0x10ffff;
const SURROGATES = /[\uD800-\uDFFF]/g;
/** A character of a regex that does not match this treats all code points beyond U+FFFF alike. */
const MAY_NAME_ASTRAL = /\\[pPu]|[\uD800-\uDFFF]/;

const NO_CHARACTER = '[^\\x00-\\x{10FFFF}]';

interface CodeRange {
  first: number;
  last: number;
}

function escapeCode(code: number): string {
  return `\\x{${code.toString(16)}}`;
}

/**
 * Without the flag `u`, JavaScript reads each half of a surrogate pair as a character. RE2 always
 * joins the halves, so in both the regex and the text they are moved to code points of their own.
 */
function moveSurrogate(code: number): number {
  return code >= 0xd800 && code <= 0xdfff ? code + FIRST_ASTRAL : code;
}

export function withMovedSurrogates(text: string): string {
  return text.replace(SURROGATES, (half) =>
    String.fromCodePoint(moveSurrogate(half.charCodeAt(0))),
  );
}

/** Writes a JavaScript regex in RE2's syntax. Throws for what RE2 cannot express. */
export class Re2Translator {
  private readonly classCache = new Map<string, string>();

  constructor(private readonly regex: RegExp) {}

  translate(node: RegexNode): string {
    switch (node.kind) {
      case 'character':
        return this.character(node.source);
      case 'assertion':
        // JavaScript matches `\B` between the halves of a surrogate pair, where RE2 does not look.
        if (node.source === '\\B' && this.regex.unicode) {
          throw new Error('RE2 reads \\B in another way');
        }
        return node.source;
      case 'reference':
        throw new Error('RE2 has no back-references');
      case 'repeat':
        return `${this.translate(node.body)}{${node.min},${node.max === Infinity ? '' : node.max}}`;
      case 'group': {
        if (isLookAround(node) || /^\(\?[a-z-]+:/.test(node.opening)) {
          throw new Error(`RE2 has no ${node.opening}`);
        }
        const alternatives = node.alternatives.map((sequence) =>
          sequence.map((child) => this.translate(child)).join(''),
        );
        return `(?:${alternatives.join('|')})`;
      }
    }
  }

  private character(source: string): string {
    if (/^\w$/.test(source) && !this.regex.ignoreCase) {
      return source;
    }
    const translated = this.classCache.get(source) ?? this.characterClass(source);
    this.classCache.set(source, translated);
    return translated;
  }

  /** Writes one character of the regex as an explicit class of code points. */
  private characterClass(source: string): string {
    const ranges = this.rangesMatching(source);
    if (ranges.length === 0) {
      return NO_CHARACTER;
    }
    const written = ranges.map(({ first, last }) => `${escapeCode(first)}-${escapeCode(last)}`);
    return `[${written.join('')}]`;
  }

  /**
   * The engines disagree on `\s`, the dot, letter case and Unicode's version, so each code point is
   * tested with JavaScript's.
   */
  private rangesMatching(source: string): CodeRange[] {
    const { flags, unicode } = this.regex;
    const matcher = new RegExp(`^${source}$`, flags);
    const ranges: CodeRange[] = [];
    const add = (first: number, last: number): void => {
      const previous = ranges.at(-1);
      if (previous?.last === first - 1) {
        previous.last = last;
      } else {
        ranges.push({ first, last });
      }
    };

    const lastTested = unicode && MAY_NAME_ASTRAL.test(source) ? LAST_CODE_POINT : LAST_CODE_UNIT;
    for (let code = 0; code <= lastTested; code += 1) {
      const re2Code = unicode ? code : moveSurrogate(code);
      if (matcher.test(String.fromCodePoint(code))) {
        add(re2Code, re2Code);
      }
    }
    if (unicode && lastTested === LAST_CODE_UNIT && matcher.test('\u{10000}')) {
      add(FIRST_ASTRAL, LAST_CODE_POINT);
    }
    return ranges;
  }
}
