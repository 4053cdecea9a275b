import { differenceFrom } from '#libs/conditions';
import { MeasureError } from '#libs/measures';
import { groupColumnsOf, type Reconciliation } from '#libs/model';
import { formatNumber } from '#libs/results';
import { showMoment } from '../judging/judge-time.js';
import {
  failureOf,
  groupKey,
  groupOf,
  type Measurement,
  type Reading,
  together,
} from '../measurement.js';

function compare(own: Reading, other: Reading, inPercent: boolean): Reading {
  const values = [own.value, other.value].filter((value) => value !== null);
  const show = ({ value, moment }: Reading): string => {
    if (value === null) {
      return 'NULL';
    }
    return moment && value.isFinite() ? showMoment(value, moment) : formatNumber(value, values);
  };
  return {
    value: own.value && other.value && differenceFrom(other.value, own.value, inPercent),
    rowsTested:
      own.rowsTested === null || other.rowsTested === null
        ? null
        : Math.max(own.rowsTested, other.rowsTested),
    isPlainNumber: own.isPlainNumber,
    detail: `${show(own)} against ${show(other)}`,
  };
}

/** One side's measurement less the other's, for every group that either has. */
export function reconcile(
  query: Reconciliation,
  own: Measurement,
  other: Measurement,
): Measurement {
  if (own.kind === 'failure') {
    return own;
  }
  if (other.kind === 'failure') {
    return { ...other, message: `the other side: ${other.message}` };
  }
  if (query.inPercent && (own.absent.moment || other.absent.moment)) {
    return failureOf(
      new MeasureError('times have no percentage; give a tolerance such as 5 minutes'),
    );
  }

  // The sides may call their group columns differently, so they are matched by position.
  const ownColumns = groupColumnsOf(query.own);
  const otherColumns = groupColumnsOf(query.other);
  const asOwn = (key: string, suffix = ''): string => {
    const group = groupOf(key);
    const valueAt = (index: number): string | null =>
      group?.[otherColumns[index] ?? '']?.concat(suffix) ?? null;
    return groupKey(
      group && Object.fromEntries(ownColumns.map((name, index) => [name, valueAt(index)])),
    );
  };
  // Engines show equal values differently, such as 1 and 1.00, and such a group goes by its own
  // side's name.
  const ownByIdentity = new Map(
    [...(own.identities ?? [])].map(([key, identity]) => [identity, key]),
  );
  const others = new Map<string, Reading>();
  for (const [key, reading] of other.readings) {
    const identity = other.identities?.get(key);
    const match = identity === undefined ? key : ownByIdentity.get(identity);
    // Different values may be shown alike, as times are on different clocks.
    const isNameTaken = match === undefined && own.readings.has(asOwn(key));
    others.set(match ?? asOwn(key, isNameTaken ? ' (there)' : ''), reading);
  }
  const keys = new Set([...own.readings.keys(), ...others.keys()]);
  return {
    kind: 'measured',
    readings: new Map(
      [...keys].map((key) => [
        key,
        compare(
          own.readings.get(key) ?? own.absent,
          others.get(key) ?? other.absent,
          query.inPercent,
        ),
      ]),
    ),
    absent: compare(own.absent, other.absent, query.inPercent),
    isEmpty: own.isEmpty && other.isEmpty,
    ...together([own, other]),
  };
}
