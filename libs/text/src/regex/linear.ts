import { createRequire } from 'node:module';
import type * as Re2 from 're2js';
import { Re2Translator, withMovedSurrogates } from './re2-translator.js';
import { type Group, isStartAnchor, parseRegex, type RegexNode } from './syntax.js';
import { runWithin } from './time-limit.js';

/** A regex on RE2's engine, whose work is at most its size times the length of the text. */
export interface LinearRegex {
  size: number;
  test(text: string): boolean;
}

const COMPILE_LIMIT_MS = 2000;

/** A regex that a text must match, or must not. */
interface MatchTest {
  node: RegexNode;
  mustMatch: boolean;
}

/**
 * Splits a regex into tests that must all hold. RE2 has no look-aheads, but most come right after a
 * `^`, where each can be tested as a regex of its own.
 */
function splitLookAheads(root: Group): MatchTest[] {
  const [first, ...rest] = root.alternatives[0] ?? [];
  if (root.alternatives.length > 1 || !isStartAnchor(first)) {
    return [{ node: root, mustMatch: true }];
  }

  const anchored = (nodes: RegexNode[]): Group => ({ ...root, alternatives: [[first, ...nodes]] });
  const tests: MatchTest[] = [];
  for (const node of rest) {
    if (node.kind !== 'group' || !['(?=', '(?!'].includes(node.opening)) {
      break;
    }
    tests.push({
      node: anchored([{ ...node, opening: '(?:' }]),
      mustMatch: node.opening === '(?=',
    });
  }
  return [...tests, { node: anchored(rest.slice(tests.length)), mustMatch: true }];
}

/**
 * Compiles a regex for RE2. Returns null if RE2 cannot run it, as with a look-behind, a
 * back-reference or over 1,000 repeats.
 */
export function compileLinear(regex: RegExp): LinearRegex | null {
  // RE2 is loaded on demand, because most runs never need it.
  const { RE2JS } = createRequire(import.meta.url)('re2js') as typeof Re2;
  const translator = new Re2Translator(regex);
  const parts = runWithin(COMPILE_LIMIT_MS, () =>
    splitLookAheads(parseRegex(regex)).map(({ node, mustMatch }) => ({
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
      const input = regex.unicode ? text : withMovedSurrogates(text);
      const found = parts.every(({ compiled, mustMatch }) => compiled.test(input) === mustMatch);
      isSearching = false;
      return found;
    },
  };
}
