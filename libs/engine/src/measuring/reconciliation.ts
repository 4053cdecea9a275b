import { differenceFrom } from '#libs/conditions';
import { MeasureError } from '#libs/measures';
import { groupColumnsOf, type Reconciliation } from '#libs/model';
import { formatNumber } from '#libs/results';
import { showMoment } from '../judging/judge-time.js';
import {
  combineStats,
  failureOf,
  groupKey,
  groupOf,
  type GroupReading,
  type Measured,
  type Measurement,
} from './measurement.js';

function differenceOf(own: GroupReading, other: GroupReading, inPercent: boolean): GroupReading {
  const values = [own.value, other.value].filter((value) => value !== null);
  const show = ({ value, moment }: GroupReading): string => {
    if (value === null) {
      return 'NULL';
    }
    return moment && value.isFinite() ? showMoment(value, moment) : formatNumber(value, values);
  };
  return {
    value: own.value && other.value ? differenceFrom(other.value, own.value, inPercent) : null,
    rowsTested:
      own.rowsTested === null || other.rowsTested === null
        ? null
        : Math.max(own.rowsTested, other.rowsTested),
    isPlainNumber: own.isPlainNumber,
    detail: `${show(own)} against ${show(other)}`,
  };
}

/**
 * Rewrites a group key of the other side with this side's column names, and adds `suffix` to each
 * value. The sides may name their group columns differently, so they are matched by position.
 */
function withOwnColumns(query: Reconciliation, otherKey: string, suffix = ''): string {
  const group = groupOf(otherKey);
  if (!group) {
    return otherKey;
  }
  const otherColumns = groupColumnsOf(query.other);
  const entries = groupColumnsOf(query.own).map((name, index): [string, string | null] => {
    const value = group[otherColumns[index] ?? ''];
    return [name, value?.concat(suffix) ?? null];
  });
  return groupKey(Object.fromEntries(entries));
}

/**
 * The other side's readings, under this side's group keys. Groups are matched by identity, because
 * engines show equal values differently, such as 1 and 1.00.
 */
function readingsByOwnKey(
  query: Reconciliation,
  own: Measured,
  other: Measured,
): Map<string, GroupReading> {
  const ownKeyByIdentity = new Map<string, string>();
  for (const [key, identity] of own.identities ?? []) {
    ownKeyByIdentity.set(identity, key);
  }

  const readings = new Map<string, GroupReading>();
  for (const [otherKey, reading] of other.readings) {
    const identity = other.identities?.get(otherKey);
    const match = identity === undefined ? otherKey : ownKeyByIdentity.get(identity);
    if (match !== undefined) {
      readings.set(match, reading);
      continue;
    }
    // Different values may be shown alike, as times in different zones are, and must not collide.
    const key = withOwnColumns(query, otherKey);
    const isTaken = own.readings.has(key);
    readings.set(isTaken ? withOwnColumns(query, otherKey, ' (there)') : key, reading);
  }
  return readings;
}

/** Subtracts the other side's measurement from this side's, for every group that either has. */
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

  const otherReadings = readingsByOwnKey(query, own, other);
  const readings = new Map<string, GroupReading>();
  for (const key of new Set([...own.readings.keys(), ...otherReadings.keys()])) {
    const ownReading = own.readings.get(key) ?? own.absent;
    const otherReading = otherReadings.get(key) ?? other.absent;
    readings.set(key, differenceOf(ownReading, otherReading, query.inPercent));
  }
  return {
    kind: 'measured',
    readings,
    absent: differenceOf(own.absent, other.absent, query.inPercent),
    isEmpty: own.isEmpty && other.isEmpty,
    ...combineStats([own, other]),
  };
}
