import { createRequire } from 'node:module';
import type * as Re2 from 're2js';
import { type Group, isLookAround, isStartAnchor, parseRegex, type RegexNode } from './syntax.js';
import { runWithin } from './time-limit.js';

/** A regex on RE2's engine, whose work is at most its size times the length of the text. */
export interface LinearRegex {
  size: number;
  test(text: string): boolean;
}

const COMPILE_MS = 2000;
const LAST_CODE_UNIT = 0xffff;
const LAST_CODE_POINT = 0x10ffff;
const SURROGATES = /[\uD800-\uDFFF]/g;
/** Any other character of a regex treats all the code points beyond U+FFFF alike. */
const MAY_NAME_ASTRAL = /\\[pPu]|[\uD800-\uDFFF]/;

/**
 * Without the flag `u`, JavaScript reads each half of a surrogate pair as a character. RE2 always
 * joins the halves, so in both the regex and the text they are moved to code points of their own.
 */
function moveSurrogate(code: number): number {
  return code >= 0xd800 && code <= 0xdfff ? code + 0x10000 : code;
}

function withMovedSurrogates(text: string): string {
  return text.replace(SURROGATES, (half) =>
    String.fromCodePoint(moveSurrogate(half.charCodeAt(0))),
  );
}

/** Writes a JavaScript regex in RE2's syntax. Throws for what RE2 cannot express. */
class Translator {
  private readonly classes = new Map<string, string>();

  constructor(private readonly regex: RegExp) {}

  translate(node: RegexNode): string {
    switch (node.kind) {
      case 'character':
        return this.character(node.source);
      case 'assertion':
        // JavaScript finds one between the halves of a surrogate pair, where RE2 does not look.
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
          sequence.map((one) => this.translate(one)).join(''),
        );
        return `(?:${alternatives.join('|')})`;
      }
    }
  }

  private character(source: string): string {
    if (/^\w$/.test(source) && !this.regex.ignoreCase) {
      return source;
    }
    const spelled = this.classes.get(source) ?? this.spellOut(source);
    this.classes.set(source, spelled);
    return spelled;
  }

  /**
   * The engines disagree on `\s`, the dot, letter case and Unicode's version, so JavaScript is
   * asked about each code.
   */
  private spellOut(source: string): string {
    const { flags, unicode } = this.regex;
    const one = new RegExp(`^${source}$`, flags);
    const ranges: { first: number; last: number }[] = [];
    const add = (first: number, last: number): void => {
      const previous = ranges.at(-1);
      if (previous?.last === first - 1) {
        previous.last = last;
      } else {
        ranges.push({ first, last });
      }
    };
    const lastAsked = unicode && MAY_NAME_ASTRAL.test(source) ? LAST_CODE_POINT : LAST_CODE_UNIT;
    for (let code = 0; code <= lastAsked; code += 1) {
      const seenAs = unicode ? code : moveSurrogate(code);
      if (one.test(String.fromCodePoint(code))) {
        add(seenAs, seenAs);
      }
    }
    if (unicode && lastAsked === LAST_CODE_UNIT && one.test('\u{10000}')) {
      add(0x10000, LAST_CODE_POINT);
    }
    if (ranges.length === 0) {
      return '[^\\x00-\\x{10FFFF}]';
    }
    return `[${ranges.map(({ first, last }) => `\\x{${first.toString(16)}}-\\x{${last.toString(16)}}`).join('')}]`;
  }
}

/** A regex that a text must match, or must not. */
interface Condition {
  node: RegexNode;
  mustMatch: boolean;
}

/**
 * RE2 has no look-aheads, but most stand right after a `^`, where each can be tested as a regex of
 * its own.
 */
function conditionsOf(root: Group): Condition[] {
  const [first, ...rest] = root.alternatives[0] ?? [];
  if (root.alternatives.length > 1 || !isStartAnchor(first)) {
    return [{ node: root, mustMatch: true }];
  }
  const anchored = (nodes: RegexNode[]): Group => ({ ...root, alternatives: [[first, ...nodes]] });
  const conditions: Condition[] = [];
  for (const node of rest) {
    if (node.kind !== 'group' || !['(?=', '(?!'].includes(node.opening)) {
      break;
    }
    conditions.push({
      node: anchored([{ ...node, opening: '(?:' }]),
      mustMatch: node.opening === '(?=',
    });
  }
  return [...conditions, { node: anchored(rest.slice(conditions.length)), mustMatch: true }];
}

/**
 * Null for a regex that RE2 cannot take, such as one with a look-behind, a back-reference or over
 * 1,000 repeats.
 */
export function compileLinear(regex: RegExp): LinearRegex | null {
  // Most runs never come here, and should not pay for loading it.
  const { RE2JS } = createRequire(import.meta.url)('re2js') as typeof Re2;
  const translator = new Translator(regex);
  const parts = runWithin(COMPILE_MS, () =>
    conditionsOf(parseRegex(regex)).map(({ node, mustMatch }) => ({
      compiled: RE2JS.compile(translator.translate(node)),
      mustMatch,
    })),
  );
  if (!parts) {
    return null;
  }
  let isSearching = false;
  return {
    size: parts.reduce((sum, { compiled }) => sum + compiled.programSize(), 0),
    test(text) {
      // A search that a time limit cut short may have left the engine's cache half written.
      if (isSearching) {
        for (const part of parts) {
          part.compiled = RE2JS.compile(part.compiled.pattern());
        }
      }
      isSearching = true;
      const subject = regex.unicode ? text : withMovedSurrogates(text);
      const found = parts.every(({ compiled, mustMatch }) => compiled.test(subject) === mustMatch);
      isSearching = false;
      return found;
    },
  };
}
