import type { Position } from './problem.js';

export type Mapping = Record<string, unknown>;

export interface EntryPosition {
  key: Position;
  value: Position;
}

/** Positions are kept beside the data and not in it, so that schemas see plain values. */
const positions = new WeakMap<object, Map<string, EntryPosition>>();

export function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Sets a key of a mapping or an index of a list, and records where it was written. */
export function setEntry(
  parent: object,
  key: string,
  value: unknown,
  position: EntryPosition | undefined,
): void {
  // Plain assignment would treat a key named __proto__ as the prototype.
  Object.defineProperty(parent, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
  if (!position) {
    return;
  }
  if (!positions.has(parent)) {
    positions.set(parent, new Map());
  }
  positions.get(parent)?.set(key, position);
}

export function entryPosition(parent: object, key: string): EntryPosition | undefined {
  return positions.get(parent)?.get(key);
}

/** Copies a value together with its position. */
export function copyEntry(from: Mapping, to: Mapping, key: string): void {
  setEntry(to, key, from[key], entryPosition(from, key));
}

/**
 * Where `path` is written under `root`. For a missing key, that is the key of the mapping that
 * lacks it.
 */
export function locate(
  root: unknown,
  path: readonly PropertyKey[],
  part: keyof EntryPosition,
): Position | undefined {
  let node = root;
  let found: EntryPosition | undefined;
  for (const key of path.map(String)) {
    // A single value may stand for a list of one, so an index into it is the value itself.
    if (typeof node !== 'object' || node === null) {
      return found?.value;
    }
    const entry = entryPosition(node, key);
    if (!entry) {
      return found?.key;
    }
    found = entry;
    node = (node as Mapping)[key];
  }
  return isMapping(node) ? found?.key : found?.[part];
}
