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
 * A value in a user's file, with its key and its place. The items of a list have the list's key.
 */
export class Entry {
  constructor(
    readonly key: string,
    readonly value: unknown,
    readonly position: EntryPosition = { key: FILE_START, value: FILE_START },
  ) {}

  /** Undefined too for a key without a value. */
  find(...spellings: string[]): Entry | undefined {
    return spellings.map((key) => this.child(key)).find((child) => child && child.value !== null);
  }

  get(...spellings: string[]): Entry {
    this.entries();
    return this.find(...spellings) ?? this.refuse(`${spellings[0]} is required`);
  }

  child(key: string): Entry | undefined {
    const { value } = this;
    if (!isMapping(value) || !Object.hasOwn(value, key)) {
      return undefined;
    }
    return new Entry(key, value[key], entryPosition(value, key) ?? this.position);
  }

  entries(): Entry[] {
    if (this.value === null) {
      return [];
    }
    if (!isMapping(this.value)) {
      return this.expected('a mapping of keys to values');
    }
    return Object.keys(this.value).flatMap((key) => this.child(key) ?? []);
  }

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

  text(): string {
    const { value } = this;
    const isScalar =
      typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    return (isScalar && String(value).trim()) || this.expected('text');
  }

  /** Text in which spaces count, and which may be empty. */
  verbatim(): string {
    return typeof this.value === 'string' ? this.value : this.text();
  }

  /** With all its digits. */
  number(): string {
    const number = parseExact(this.text());
    return number?.isFinite() ? number.toFixed() : this.expected('a number');
  }

  flag(): boolean {
    return ['true', 'yes'].includes(this.choice(['true', 'false', 'yes', 'no']));
  }

  choice<Choice extends string>(choices: readonly Choice[]): Choice {
    const written = this.text();
    const chosen = choices.find((choice) => choice.toLowerCase() === written.toLowerCase());
    return (
      chosen ??
      this.refuse(
        `${this.key}: unknown value "${truncate(written, 60)}"${suggestion(written, choices)}`,
      )
    );
  }

  /** Refuses any other key. */
  allow(keys: readonly string[]): this {
    const stray = this.entries().find(({ key }) => !keys.includes(key));
    stray?.refuseKey(`unknown key "${truncate(stray.key, 60)}"${suggestion(stray.key, keys)}`);
    return this;
  }

  /** Another value in the same place. */
  with(value: unknown): Entry {
    return new Entry(this.key, value, this.position);
  }

  /** The key itself as a value, where it has a grammar of its own. */
  asKey(): Entry {
    return new Entry(this.key, this.key, { key: this.position.key, value: this.position.key });
  }

  /** A mapping in the same place. Of entries with one key, the last wins. */
  withEntries(entries: readonly Entry[]): Entry {
    const mapping = {};
    for (const { key, value, position } of entries) {
      setEntry(mapping, key, value, position);
    }
    return this.with(mapping);
  }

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
    const { value } = this;
    const found = Array.isArray(value)
      ? 'a list'
      : isMapping(value)
        ? 'a mapping'
        : truncate(JSON.stringify(value), 60);
    return this.refuse(
      `${this.key}: expected ${what}, found ${value === null ? 'nothing' : found}`,
    );
  }
}

/**
 * Plain data in which each Entry has become its value and left its place, and undefined is left
 * out.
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
