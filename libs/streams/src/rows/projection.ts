import { type Fields, isFields } from '#libs/records';
import { looseName } from '../fields/loose-name.js';
import { type EventRow, FIRST_FIELD } from './row.js';

/** Bounds the cache of slots, in case events keep bringing new keys. */
const MAX_CACHED_KEYS = 10_000;

/** The slot of a field that no check reads. */
export const NO_SLOT = -1;

interface NestedField {
  slot: number;
  path: string[];
}

const mayBeRounded = (value: unknown): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

function valueAtPath(event: Fields, path: readonly string[]): unknown {
  let value: unknown = event;
  for (const key of path) {
    value = isFields(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value;
}

/** Copies the fields that checks read from an event into a row. */
export class Projection {
  /** The fields, each once, in the order of their slots. The first is the time column. */
  readonly names: string[];
  /** The number of cells in a row. */
  readonly width: number;
  private readonly slotsByKey = new Map<string, number>();
  /** Most events have the same keys as the one before, in the same order, which saves a look-up. */
  private readonly lastKeys: string[] = [];
  private readonly lastSlots: number[] = [];
  private readonly nestedFields: NestedField[];

  constructor(names: readonly string[]) {
    const looseNames = names.map(looseName);
    this.names = names.filter((name, at) => looseNames.indexOf(looseName(name)) === at);
    this.width = FIRST_FIELD + this.names.length;
    this.nestedFields = this.names
      .map((name, at) => ({ slot: FIRST_FIELD + at, path: name.split('.') }))
      .filter(({ path }) => path.length > 1);
  }

  /** The keys that events have had, for suggesting what a mistyped name meant. */
  get keysSeen(): string[] {
    return [...this.slotsByKey.keys()];
  }

  slotOf(name: string): number {
    const at = this.names.findIndex((known) => looseName(known) === looseName(name));
    return at < 0 ? NO_SLOT : FIRST_FIELD + at;
  }

  /**
   * Fills the row's fields, with undefined for those that the event lacks. Gives false if a number
   * is so large that parsing may have rounded it.
   */
  copy(event: Fields, row: EventRow): boolean {
    const { lastKeys, lastSlots, nestedFields } = this;
    for (let slot = FIRST_FIELD; slot < this.width; slot++) {
      row[slot] = undefined;
    }

    let isExact = true;
    let keyIndex = 0;
    for (const key in event) {
      if (lastKeys[keyIndex] !== key) {
        lastKeys[keyIndex] = key;
        lastSlots[keyIndex] = this.cachedSlotOf(key);
      }
      const slot = lastSlots[keyIndex] as number;
      keyIndex += 1;
      // Of two keys that match one field, the first wins, unless the other is the exact spelling.
      if (slot < 0 || (row[slot] !== undefined && key !== this.names[slot - FIRST_FIELD])) {
        continue;
      }
      const value = event[key];
      row[slot] = value;
      if (mayBeRounded(value)) {
        isExact = false;
      }
    }

    for (let index = 0; index < nestedFields.length; index++) {
      const { slot, path } = nestedFields[index] as NestedField;
      row[slot] ??= valueAtPath(event, path);
      if (mayBeRounded(row[slot])) {
        isExact = false;
      }
    }
    return isExact;
  }

  private cachedSlotOf(key: string): number {
    let slot = this.slotsByKey.get(key);
    if (slot === undefined) {
      slot = this.slotOf(key);
      if (this.slotsByKey.size < MAX_CACHED_KEYS) {
        this.slotsByKey.set(key, slot);
      }
    }
    return slot;
  }
}
