import type { EventLayout } from '#libs/model';
import { type Fields, isFields, setField } from '#libs/records';

/** The layouts in which one message holds a whole event, with its fields in containers. */
type PackedLayout = Exclude<EventLayout, { type: 'one_field' }>;
type Pair = [name: string, value: unknown];

const isPair = (pair: unknown): pair is Pair =>
  Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string';

/** The fields in the event's containers, or the reason why they cannot be read. */
function unpack(event: Fields, layout: PackedLayout): Pair[] | string {
  if (layout.type === 'arrays') {
    const names = event[layout.fields];
    const values = event[layout.values];
    if (!Array.isArray(names) || !Array.isArray(values) || names.length !== values.length) {
      return `${layout.fields} and ${layout.values} are not two lists of one length`;
    }
    const pairs = names.map((name, at): unknown[] => [name, values[at]]);
    return pairs.every(isPair) ? pairs : `${layout.fields} is not a list of names`;
  }

  const container = event[layout.column];
  if (layout.type === 'object') {
    return isFields(container) ? Object.entries(container) : `${layout.column} is not an object`;
  }
  return Array.isArray(container) && container.every(isPair)
    ? container
    : `${layout.column} is not a list of [name, value] pairs`;
}

/** The event with its packed fields as plain keys, or the reason why it does not fit the layout. */
export function flatten(event: Fields, layout: PackedLayout): Fields | string {
  const pairsOrReason = unpack(event, layout);
  if (typeof pairsOrReason === 'string') {
    return pairsOrReason;
  }

  const containers = layout.type === 'arrays' ? [layout.fields, layout.values] : [layout.column];
  const flat: Fields = {};
  for (const key in event) {
    if (!containers.includes(key)) {
      setField(flat, key, event[key]);
    }
  }
  for (const [name, value] of pairsOrReason) {
    setField(flat, name, value);
  }
  return flat;
}
