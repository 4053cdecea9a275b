import { maskerFor, type StreamCheck, WINDOW_TABLE } from '#libs/engine';
import { leavesOf, measureNamed, type Metric } from '#libs/measures';
import { REJECTION_COLUMN, sqlOf } from '#libs/model';
import { type Fields, isFields } from '#libs/records';
import { tokenize, withoutSpace } from '#libs/sql';
import { FIRST_FIELD, type Row } from './rows.js';
import { namesIn } from './table/sql-names.js';

const MOST_SPELLINGS = 10_000;

/** The time column as an instant, even where the events' times are numbers. */
export const INSTANT_COLUMN = 'assay_time';

/** As in tables, `Sensor Id` answers to `sensor_id`. */
export const looseName = (name: string): string =>
  name.trim().normalize().toLowerCase().replaceAll(' ', '_');

/**
 * The fields that a check reads. A word in its SQL may be one, or else be text or a keyword; the
 * events tell.
 */
export interface FieldsRead {
  certain: string[];
  possible: string[];
}

export function fieldsReadBy({ query, samples }: StreamCheck): FieldsRead {
  if (query.countsRejects) {
    return { certain: [...query.groupBy], possible: [REJECTION_COLUMN] };
  }
  const inMetrics = [query.metric, ...query.moreMetrics]
    .flatMap(leavesOf)
    .flatMap(({ name, args }) => {
      const { parameters } = measureNamed(name);
      return args.filter((_, at) => (parameters[at] ?? parameters.at(-1))?.kind !== 'value');
    });
  const inSql = sqlOf(query).flatMap((sql) => namesIn(withoutSpace(tokenize(sql))));
  return {
    certain: [
      ...query.groupBy,
      ...inMetrics,
      ...inSql.flatMap(({ name, role }) => (role === 'field' ? name : [])),
    ],
    possible: [
      ...inSql.flatMap(({ name, role }) => (role === 'field' ? [] : name)),
      ...(samples.columns ?? []),
    ],
  };
}

/**
 * Those of `names` that lead into or through a masked field, as `user.email` does for `user` and
 * for `email`.
 */
export function maskedPaths(names: readonly string[], mask: readonly string[]): string[] {
  const isMasked = maskerFor(
    { source: '', table: [WINDOW_TABLE], from: null, filters: [], partitionColumn: null },
    mask,
  );
  const hides = (key: string, at: number, keys: string[]): boolean =>
    isMasked(key) || isMasked(keys.slice(0, at + 1).join('.'));
  return names.filter((name) => name.includes('.') && name.split('.').some(hides));
}

/**
 * The check as it is measured: the age of the time column is that of its instant, and its mask
 * covers paths.
 */
export function withInstants(check: StreamCheck): StreamCheck {
  const { query, samples } = check;
  const paths =
    samples.mask.length > 0
      ? maskedPaths(Object.values(fieldsReadBy(check)).flat() as string[], samples.mask)
      : [];
  const convert = (metric: Metric): Metric => {
    const copy = structuredClone(metric);
    for (const { name, args } of leavesOf(copy)) {
      if (
        ['freshness', 'age'].includes(name) &&
        looseName(args[0] ?? '') === looseName(query.timeColumn)
      ) {
        args[0] = INSTANT_COLUMN;
      }
    }
    return copy;
  };
  return {
    ...check,
    samples: { ...samples, mask: [...samples.mask, ...paths] },
    query: { ...query, metric: convert(query.metric), moreMetrics: query.moreMetrics.map(convert) },
  };
}

/** Copies the fields that checks read from an event into a row. */
export class Projection {
  /** Each once. The first is the time. */
  readonly names: string[];
  readonly width: number;
  /** The slot of each key that events have had; -1 where no check reads it. */
  private readonly slots = new Map<string, number>();
  /** Events mostly have the keys of the one before, in the same order. */
  private readonly lastKeys: string[] = [];
  private readonly lastSlots: number[] = [];
  private readonly paths: [slot: number, keys: string[]][];

  constructor(names: readonly string[]) {
    const loose = names.map(looseName);
    this.names = names.filter((_, at) => loose.indexOf(loose[at] ?? '') === at);
    this.width = FIRST_FIELD + this.names.length;
    this.paths = this.names.flatMap((name, at) =>
      name.includes('.') ? [[FIRST_FIELD + at, name.split('.')]] : [],
    );
  }

  /** For suggesting what a mistyped name meant. */
  get keysSeen(): string[] {
    return [...this.slots.keys()];
  }

  slotOf(key: string): number {
    let slot = this.slots.get(key);
    if (slot === undefined) {
      slot = this.find(key);
      if (this.slots.size < MOST_SPELLINGS) {
        this.slots.set(key, slot);
      }
    }
    return slot;
  }

  find(name: string): number {
    const at = this.names.findIndex((known) => looseName(known) === looseName(name));
    return at < 0 ? -1 : FIRST_FIELD + at;
  }

  /**
   * A field that the event lacks is undefined. False if a number is so large that parsing may have
   * rounded it.
   */
  copy(event: Fields, row: Row): boolean {
    const { lastKeys, lastSlots } = this;
    for (let slot = FIRST_FIELD; slot < this.width; slot++) {
      row[slot] = undefined;
    }
    let at = 0;
    let isExact = true;
    for (const key in event) {
      if (lastKeys[at] !== key) {
        [lastKeys[at], lastSlots[at]] = [key, this.slotOf(key)];
      }
      const slot = lastSlots[at++] as number;
      if (slot < 0 || (row[slot] !== undefined && key !== this.names[slot - FIRST_FIELD])) {
        continue;
      }
      const value = (row[slot] = event[key]);
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
        isExact = false;
      }
    }
    for (let index = 0; index < this.paths.length; index++) {
      const [slot, keys] = this.paths[index] as [number, string[]];
      row[slot] ??= keys.reduce<unknown>(
        (part, key) => (isFields(part) && Object.hasOwn(part, key) ? part[key] : undefined),
        event,
      );
      if (typeof row[slot] === 'number' && Math.abs(row[slot]) > Number.MAX_SAFE_INTEGER) {
        isExact = false;
      }
    }
    return isExact;
  }
}
