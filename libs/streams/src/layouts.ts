import type { EventLayout } from '#libs/model';
import { type Fields, isFields, setField, stringifyJson } from '#libs/records';

type Compact = Exclude<EventLayout, { type: 'one_field' }>;
type OneField = Extract<EventLayout, { type: 'one_field' }>;

const isPair = (pair: unknown): pair is [string, unknown] =>
  Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string';

function packedIn(event: Fields, layout: Compact): [string, unknown][] | string {
  if (layout.type === 'arrays') {
    const names = event[layout.fields];
    const values = event[layout.values];
    if (!Array.isArray(names) || !Array.isArray(values) || names.length !== values.length) {
      return `${layout.fields} and ${layout.values} are not two lists of one length`;
    }
    const pairs = names.map((name, at): unknown[] => [name, values[at]]);
    return pairs.every(isPair) ? pairs : `${layout.fields} is not a list of names`;
  }
  const packed = event[layout.column];
  if (layout.type === 'object') {
    return isFields(packed) ? Object.entries(packed) : `${layout.column} is not an object`;
  }
  return Array.isArray(packed) && packed.every(isPair)
    ? packed
    : `${layout.column} is not a list of [name, value] pairs`;
}

/** The flat form of a compact event, or why it has none. */
export function flatten(event: Fields, layout: Compact): Fields | string {
  const packed = packedIn(event, layout);
  if (typeof packed === 'string') {
    return packed;
  }
  const containers = layout.type === 'arrays' ? [layout.fields, layout.values] : [layout.column];
  const flat: Fields = {};
  for (const key in event) {
    if (!containers.includes(key)) {
      setField(flat, key, event[key]);
    }
  }
  for (const [name, value] of packed) {
    setField(flat, name, value);
  }
  return flat;
}

/** Puts records that each hold one field together again. */
export class Assembly<Whole extends { event: Fields }> {
  readonly wholes: Whole[] = [];
  private readonly byIdentity = new Map<string, Whole[]>();

  constructor(private readonly layout: OneField) {}

  /**
   * `identity` is the record's time and group. A field that comes again with the same identity
   * begins another event.
   */
  add(identity: unknown[], record: Fields, begin: () => Whole): void {
    const { field, value, key } = this.layout;
    const name = record[field];
    const isNamed = typeof name === 'string' && Object.hasOwn(record, value);
    const entries = Object.entries(record).filter(
      ([own]) => !isNamed || (own !== field && own !== value),
    );
    if (isNamed) {
      entries.push([name, record[value]]);
    }
    const takes = ({ event }: Whole): boolean =>
      entries.some(([own]) => !Object.hasOwn(event, own)) &&
      (isNamed
        ? !Object.hasOwn(event, name)
        : entries.every(([own, given]) => isAbsentOrEqual(event, own, given)));

    const id = stringifyJson([...identity, ...key.map((column) => record[column] ?? null)]);
    const siblings = this.byIdentity.get(id) ?? [];
    // Only the latest are searched, or many events with one time would take quadratic time.
    let whole = siblings.slice(-1000).find(takes);
    if (!whole) {
      this.wholes.push((whole = begin()));
      siblings.push(whole);
      this.byIdentity.set(id, siblings);
    }
    for (const [own, given] of entries) {
      setField(whole.event, own, given);
    }
  }
}

function isAbsentOrEqual(event: Fields, name: string, value: unknown): boolean {
  return (
    !Object.hasOwn(event, name) ||
    event[name] === value ||
    stringifyJson(event[name]) === stringifyJson(value)
  );
}
