import type { EventLayout } from '#libs/model';
import { type Fields, setField, stringifyJson } from '#libs/records';
import type { EventRow } from '../rows/row.js';

type OneFieldLayout = Extract<EventLayout, { type: 'one_field' }>;

/** Searching all the events that share a time would be quadratic, so only the latest are tried. */
const MAX_CANDIDATES = 1000;

/** An event, and the row that it arrived as. An assembled event has the row of its first record. */
export interface RowEvent {
  row: EventRow;
  event: Fields;
}

function isAbsentOrEqual(event: Fields, name: string, value: unknown): boolean {
  return (
    !Object.hasOwn(event, name) ||
    event[name] === value ||
    stringifyJson(event[name]) === stringifyJson(value)
  );
}

/** Joins the records of the `one_field` layout, which each hold one field, into whole events. */
export class EventAssembler {
  readonly events: RowEvent[] = [];
  private readonly byIdentity = new Map<string, RowEvent[]>();

  constructor(private readonly layout: OneFieldLayout) {}

  /**
   * `timeAndGroup`, with the layout's key, identifies the record's event. A field that comes again
   * with the same identity begins another event.
   */
  add(timeAndGroup: unknown[], record: Fields, row: EventRow): void {
    const { field, value, key } = this.layout;
    // A record either names its field, as {"field": "x", "value": 1}, or has it as a key.
    const fieldName = record[field];
    const namesItsField = typeof fieldName === 'string' && Object.hasOwn(record, value);
    const entries = Object.entries(record).filter(
      ([name]) => !namesItsField || (name !== field && name !== value),
    );
    if (namesItsField) {
      entries.push([fieldName, record[value]]);
    }

    const canJoin = ({ event }: RowEvent): boolean => {
      if (namesItsField) {
        return !Object.hasOwn(event, fieldName);
      }
      const addsAField = entries.some(([name]) => !Object.hasOwn(event, name));
      return addsAField && entries.every(([name, given]) => isAbsentOrEqual(event, name, given));
    };

    const identity = stringifyJson([...timeAndGroup, ...key.map((name) => record[name] ?? null)]);
    const candidates = this.byIdentity.get(identity) ?? [];
    let target = candidates.slice(-MAX_CANDIDATES).find(canJoin);
    if (!target) {
      target = { row, event: {} };
      this.events.push(target);
      candidates.push(target);
      this.byIdentity.set(identity, candidates);
    }
    for (const [name, given] of entries) {
      setField(target.event, name, given);
    }
  }
}
