import { parseExact } from '#libs/results';
import { suggestion, truncate } from '#libs/text';
import {
  type EntryPosition,
  entryPosition,
  FILE_START,
  isMapping,
  type Position,
  setEntry,
} from '#libs/yaml-file';

/** How much of a user's text a message quotes. */
const LONGEST_QUOTE = 60;

/** A mistake in another tool's file, or something in it that Assay cannot do. */
export class FormatError extends Error {
  override readonly name = 'FormatError';

  constructor(
    readonly position: Position,
    message: string,
  ) {
    super(message);
  }
}

/**
 * A value in a user's file, with its key and its position. Translators read files through it: each
 * accessor throws a FormatError at that position if the value has the wrong shape. The items of a
 * list have the list's key.
 */
export class Entry {
  constructor(
    readonly key: string,
    readonly value: unknown,
    readonly position: EntryPosition = { key: FILE_START, value: FILE_START },
  ) {}

  /** The first of these keys that is present and not null. */
  find(...spellings: string[]): Entry | undefined {
    return spellings.map((key) => this.child(key)).find((child) => child && child.value !== null);
  }

  /** Like `find`, but the key is required. */
  get(...spellings: string[]): Entry {
    // This call throws if the value is not a mapping.
    this.entries();
    return this.find(...spellings) ?? this.refuse(`${spellings[0]} is required`);
  }

  /** The entry under `key`, even if its value is null. */
  child(key: string): Entry | undefined {
    const { value } = this;
    if (!isMapping(value) || !Object.hasOwn(value, key)) {
      return undefined;
    }
    return new Entry(key, value[key], entryPosition(value, key) ?? this.position);
  }

  /** The entries of a mapping. Null counts as an empty mapping. */
  entries(): Entry[] {
    if (this.value === null) {
      return [];
    }
    if (!isMapping(this.value)) {
      return this.expected('a mapping of keys to values');
    }
    return Object.keys(this.value).flatMap((key) => this.child(key) ?? []);
  }

  /** The items of a list. Null counts as an empty list. */
  items(): Entry[] {
    const { value, key, position } = this;
    if (value === null) {
      return [];
    }
    if (!Array.isArray(value)) {
      return this.expected('a list');
    }
    return value.map(
      (item, index) => new Entry(key, item, entryPosition(value, String(index)) ?? position),
    );
  }

  /** A single value stands for a list of one. */
  texts(): string[] {
    return Array.isArray(this.value) || this.value === null
      ? this.items().map((item) => item.text())
      : [this.text()];
  }

  /** A scalar as trimmed text, which may not be empty. */
  text(): string {
    const { value } = this;
    const isScalar =
      typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    const text = isScalar ? String(value).trim() : '';
    return text === '' ? this.expected('text') : text;
  }

  /** Text in which spaces count, and which may be empty. */
  verbatim(): string {
    return typeof this.value === 'string' ? this.value : this.text();
  }

  /** A number as decimal text, so that no digit is lost. */
  number(): string {
    const number = parseExact(this.text());
    return number?.isFinite() ? number.toFixed() : this.expected('a number');
  }

  flag(): boolean {
    return ['true', 'yes'].includes(this.choice(['true', 'false', 'yes', 'no']));
  }

  /** The choice that the value spells, in any case. */
  choice<Choice extends string>(choices: readonly Choice[]): Choice {
    const written = this.text();
    const chosen = choices.find((choice) => choice.toLowerCase() === written.toLowerCase());
    return (
      chosen ??
      this.refuse(
        `${this.key}: unknown value "${truncate(written, LONGEST_QUOTE)}"${suggestion(written, choices)}`,
      )
    );
  }

  /** Throws if the mapping has a key that is not one of `keys`. */
  allow(keys: readonly string[]): this {
    const unknownKey = this.entries().find(({ key }) => !keys.includes(key));
    unknownKey?.refuseKey(
      `unknown key "${truncate(unknownKey.key, LONGEST_QUOTE)}"${suggestion(unknownKey.key, keys)}`,
    );
    return this;
  }

  /** An entry with another value, but the same key and position. */
  with(value: unknown): Entry {
    return new Entry(this.key, value, this.position);
  }

  /** The key itself as a value, for keys that must be parsed, such as `row_count > 0`. */
  asKey(): Entry {
    return new Entry(this.key, this.key, { key: this.position.key, value: this.position.key });
  }

  /** A mapping of `entries` at this position. If a key is repeated, its last entry wins. */
  withEntries(entries: readonly Entry[]): Entry {
    const mapping = {};
    for (const { key, value, position } of entries) {
      setEntry(mapping, key, value, position);
    }
    return this.with(mapping);
  }

  /** Throws an error that points at a scalar value, or else at the key. */
  refuse(message: string): never {
    throw new FormatError(
      typeof this.value === 'object' ? this.position.key : this.position.value,
      message,
    );
  }

  refuseKey(message: string): never {
    throw new FormatError(this.position.key, message);
  }

  private expected(what: string): never {
    return this.refuse(`${this.key}: expected ${what}, found ${describeValue(this.value)}`);
  }
}

function describeValue(value: unknown): string {
  if (value === null) {
    return 'nothing';
  }
  if (Array.isArray(value)) {
    return 'a list';
  }
  return isMapping(value) ? 'a mapping' : truncate(JSON.stringify(value), LONGEST_QUOTE);
}

/**
 * Copies `data`, replacing each Entry by its value and dropping undefined. The copy records each
 * value's position, so that a later validation error points into the user's file.
 */
export function unwrap(data: unknown, position: EntryPosition): unknown {
  if (data instanceof Entry) {
    return unwrap(data.value, data.position);
  }
  if (typeof data !== 'object' || data === null) {
    return data;
  }
  const plain = Array.isArray(data) ? [] : {};
  for (const [key, value] of Object.entries(data)) {
    const place = value instanceof Entry ? value.position : (entryPosition(data, key) ?? position);
    if (value !== undefined) {
      setEntry(plain, key, unwrap(value, place), place);
    }
  }
  return plain;
}
