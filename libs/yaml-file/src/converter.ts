import { isAlias, isMap, isScalar, isSeq, type LineCounter, type Scalar, type YAMLMap } from 'yaml';
import { isStorable } from '#libs/text';
import { restoreAsTyped } from './as-typed.js';
import {
  copyEntry,
  type EntryPosition,
  entryPosition,
  isMapping,
  type Mapping,
  setEntry,
} from './positions.js';
import type { Position, Problem } from './problem.js';

/** Aliases may add at most this many values to a file. Long text counts as several values. */
const MAX_ALIASED_VALUES = 1_000_000;
const CHARACTERS_PER_VALUE = 50;
const DEEPEST_NESTING = 64;
const MERGE_KEY = '<<';

/** A top-level key's second or later use, which some formats allow. */
export interface Repeat {
  document: Mapping;
  key: string;
  value: unknown;
  position: EntryPosition;
  /** The error that was reported for it, which a format that allows repeats removes. */
  problem: Problem;
}

/** Records an error at a position in the file, and returns it. */
export type ReportError = (position: Position, message: string) => Problem;

/** An error after which the rest of the file cannot be converted. */
export class ConversionError extends Error {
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

function copyMissingEntries(from: Mapping, to: Mapping): void {
  for (const key of Object.keys(from)) {
    if (!Object.hasOwn(to, key)) {
      copyEntry(from, to, key);
    }
  }
}

/**
 * Turns the syntax tree into plain values. An alias shares its anchor's value, and counts towards a
 * limit.
 */
export class Converter {
  readonly repeats: Repeat[] = [];
  private readonly anchors = new Map<string, { value: unknown; size: number }>();
  private size = 0;
  private aliasedSize = 0;

  constructor(
    private readonly lines: LineCounter,
    private readonly report: ReportError,
  ) {}

  convert(node: unknown, depth = 0, isInList = false): unknown {
    if (depth > DEEPEST_NESTING) {
      throw new ConversionError(
        this.positionOf(node),
        `nested more than ${DEEPEST_NESTING} levels deep`,
      );
    }
    if (isAlias(node)) {
      return this.resolveAlias(node.source, this.positionOf(node));
    }
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) {
      return null;
    }

    const sizeBefore = this.size;
    let value: unknown;
    if (isScalar(node)) {
      value = scalarValue(node, isInList);
    } else if (isMap(node)) {
      value = this.mapping(node, depth + 1);
    } else {
      value = this.list(node.items, depth + 1);
    }
    if (typeof value === 'string' && !isStorable(value)) {
      this.report(this.positionOf(node), 'this escape is not a character of text');
    }

    this.size += 1 + (typeof value === 'string' ? value.length / CHARACTERS_PER_VALUE : 0);
    if (node.anchor) {
      this.anchors.set(node.anchor, { value, size: this.size - sizeBefore });
    }
    return value;
  }

  private resolveAlias(name: string, position: Position): unknown {
    const anchor = this.anchors.get(name);
    if (!anchor) {
      throw new ConversionError(
        position,
        `the alias *${name} has no anchor before it; if it is text, quote it`,
      );
    }
    this.size += anchor.size;
    this.aliasedSize += anchor.size;
    if (this.aliasedSize > MAX_ALIASED_VALUES) {
      throw new ConversionError(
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
        key: this.positionOf(item),
        value: this.positionOf(item),
      });
    }
    return list;
  }

  private mapping(node: YAMLMap, depth: number): Mapping {
    const mapping: Mapping = {};
    const merged: Mapping[] = [];
    for (const pair of node.items) {
      const position = {
        key: this.positionOf(pair.key),
        value: this.positionOf(pair.value ?? pair.key),
      };
      const keyValue = this.convert(pair.key, depth);
      const value = this.convert(pair.value, depth);
      const key = isScalar(pair.key) && typeof keyValue !== 'string' ? pair.key.source : keyValue;
      if (typeof key !== 'string') {
        this.report(position.key, 'a key must be text; a value that starts with {{ needs quotes');
      } else if (key === MERGE_KEY && [value].flat().every(isMapping)) {
        merged.push(...[value].flat().filter(isMapping));
      } else if (Object.hasOwn(mapping, key)) {
        this.reportDuplicate({ document: mapping, key, value, position }, depth);
      } else {
        setEntry(mapping, key, value, position);
      }
    }
    for (const source of merged) {
      copyMissingEntries(source, mapping);
    }
    return mapping;
  }

  private reportDuplicate(entry: Omit<Repeat, 'problem'>, depth: number): void {
    const { document, key, position } = entry;
    const isTopLevel = depth === 1;
    const firstLine = entryPosition(document, key)?.key.line;
    const problem = this.report(
      position.key,
      `duplicate ${isTopLevel ? 'name' : 'key'} "${key}", first used on line ${firstLine}`,
    );
    if (isTopLevel) {
      this.repeats.push({ ...entry, problem });
    }
  }

  private positionOf(node: unknown): Position {
    const { line, col } = this.lines.linePos((node as Scalar | null)?.range?.[0] ?? 0);
    return { line, column: col };
  }
}
