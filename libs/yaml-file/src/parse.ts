import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  parseAllDocuments,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import { isStorable } from '#libs/text';
import { protectAsTyped, restoreAsTyped } from './as-typed.js';
import {
  copyEntry,
  type EntryPosition,
  entryPosition,
  isMapping,
  type Mapping,
  setEntry,
} from './positions.js';
import type { Position, Problem } from './problem.js';

/** How much aliases may add to a file, counted in values and in characters of text. */
const MOST_ALIASED_VALUES = 1_000_000;
const CHARACTERS_PER_VALUE = 50;
const DEEPEST_NESTING = 64;

/** A top-level key's second or later use, which some formats allow. */
export interface Repeat {
  document: Mapping;
  key: string;
  value: unknown;
  position: EntryPosition;
  /** Its entry among the file's problems. */
  problem: Problem;
}

export interface ParsedYaml {
  /** Plain values whose positions `locate` knows. Empty if the file's syntax is broken. */
  documents: unknown[];
  problems: Problem[];
  repeats?: Repeat[];
}

class Refusal extends Error {
  constructor(
    readonly position: Position,
    message: string,
  ) {
    super(message);
  }
}

function scalarValue(node: Scalar, isInList: boolean): unknown {
  const { value, source = '' } = node;
  if (typeof value === 'string') {
    return restoreAsTyped(value, node.type !== 'PLAIN');
  }
  // 007, 1.10 and 19 digits stay as they were written, and so do NULL and True in a list of values.
  // Settings that want a number accept its text.
  const isRespelled =
    String(value) !== source && (typeof value === 'number' || (isInList && /^[A-Z]/.test(source)));
  return isRespelled ? source : value;
}

/**
 * Turns the syntax tree into plain values. An alias shares its anchor's value, and counts towards a
 * limit.
 */
class Converter {
  readonly repeats: Repeat[] = [];
  private readonly anchors = new Map<string, { value: unknown; size: number }>();
  private size = 0;
  private aliasedSize = 0;

  constructor(
    private readonly lines: LineCounter,
    private readonly report: (position: Position, message: string) => Problem,
  ) {}

  convert(node: unknown, depth = 0, isInList = false): unknown {
    if (depth > DEEPEST_NESTING) {
      throw new Refusal(this.at(node), `nested more than ${DEEPEST_NESTING} levels deep`);
    }
    if (isAlias(node)) {
      return this.resolve(node.source, this.at(node));
    }
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) {
      return null;
    }

    const sizeBefore = this.size;
    let value: unknown;
    if (isScalar(node)) {
      value = scalarValue(node, isInList);
    } else {
      value = isMap(node) ? this.mapping(node, depth + 1) : this.list(node.items, depth + 1);
    }
    if (typeof value === 'string' && !isStorable(value)) {
      this.report(this.at(node), 'this escape is not a character of text');
    }
    this.size += 1 + (typeof value === 'string' ? value.length / CHARACTERS_PER_VALUE : 0);
    if (node.anchor) {
      this.anchors.set(node.anchor, { value, size: this.size - sizeBefore });
    }
    return value;
  }

  private resolve(name: string, position: Position): unknown {
    const anchor = this.anchors.get(name);
    if (!anchor) {
      throw new Refusal(
        position,
        `the alias *${name} has no anchor before it; if it is text, quote it`,
      );
    }
    this.size += anchor.size;
    this.aliasedSize += anchor.size;
    if (this.aliasedSize > MOST_ALIASED_VALUES) {
      throw new Refusal(
        position,
        'aliases expand to more than 1,000,000 values, which is the limit',
      );
    }
    return anchor.value;
  }

  private list(items: unknown[], depth: number): unknown[] {
    const list: unknown[] = [];
    for (const [index, item] of items.entries()) {
      setEntry(list, String(index), this.convert(item, depth, true), {
        key: this.at(item),
        value: this.at(item),
      });
    }
    return list;
  }

  private mapping(node: YAMLMap, depth: number): Mapping {
    const mapping: Mapping = {};
    const merged: Mapping[] = [];
    for (const pair of node.items) {
      const position = { key: this.at(pair.key), value: this.at(pair.value ?? pair.key) };
      const keyValue = this.convert(pair.key, depth);
      const value = this.convert(pair.value, depth);
      const key = isScalar(pair.key) && typeof keyValue !== 'string' ? pair.key.source : keyValue;
      if (typeof key !== 'string') {
        this.report(position.key, 'a key must be text; a value that starts with {{ needs quotes');
      } else if (key === '<<' && [value].flat().every(isMapping)) {
        merged.push(...[value].flat().filter(isMapping));
      } else if (Object.hasOwn(mapping, key)) {
        const problem = this.report(
          position.key,
          `duplicate ${depth === 1 ? 'name' : 'key'} "${key}", first used on line ${entryPosition(mapping, key)?.key.line}`,
        );
        if (depth === 1) {
          this.repeats.push({ document: mapping, key, value, position, problem });
        }
      } else {
        setEntry(mapping, key, value, position);
      }
    }
    for (const source of merged) {
      for (const key of Object.keys(source)) {
        if (!Object.hasOwn(mapping, key)) {
          copyEntry(source, mapping, key);
        }
      }
    }
    return mapping;
  }

  private at(node: unknown): Position {
    const { line, col } = this.lines.linePos((node as Scalar | null)?.range?.[0] ?? 0);
    return { line, column: col };
  }
}

const MOST_SYNTAX_ERRORS = 20;

export function parseYaml(text: string, file: string): ParsedYaml {
  const problems: Problem[] = [];
  const report = (position: Position, message: string): Problem => {
    const problem: Problem = { file, ...position, severity: 'error', message };
    problems.push(problem);
    return problem;
  };
  const lineCounter = new LineCounter();
  // The library's own check for repeated keys takes quadratic time.
  const parsed = parseAllDocuments(protectAsTyped(text), {
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
  });

  // An unknown tag is only a warning to the library, but `must_be: != 0` would then lose its
  // operator.
  const faults = parsed.flatMap(({ errors, warnings }) => [
    ...errors,
    ...warnings.filter((warning) => warning.code === 'TAG_RESOLVE_FAILED'),
  ]);
  // A tab's own line may parse, and the error then lands on an innocent one.
  const tab = faults.length > 0 && !/\.json$/i.test(file) ? text.search(/(?<=^ *)\t+[^\s#]/m) : -1;
  if (tab >= 0 && !faults.some((fault) => fault.code === 'TAB_AS_INDENT')) {
    const { line, col } = lineCounter.linePos(tab);
    report({ line, column: col }, 'invalid YAML: indent with spaces, not tabs');
  }
  for (const { pos, message, code } of faults.slice(0, MOST_SYNTAX_ERRORS)) {
    const { line, col } = lineCounter.linePos(pos[0]);
    const startsWithOperator =
      code === 'TAG_RESOLVE_FAILED' ||
      message.startsWith('Not a YAML token') ||
      message.startsWith('Block scalar header');
    report(
      { line, column: col },
      `invalid ${/\.json$/i.test(file) ? 'JSON' : 'YAML'}: ${message}${startsWithOperator ? '; put the value in quotes' : ''}`,
    );
  }
  if (problems.length > 0) {
    return { documents: [], problems };
  }

  try {
    const converter = new Converter(lineCounter, report);
    const documents = parsed.map((document) => converter.convert(document.contents));
    return { documents, problems, repeats: converter.repeats };
  } catch (error) {
    if (!(error instanceof Refusal)) {
      throw error;
    }
    report(error.position, error.message);
    return { documents: [], problems };
  }
}
