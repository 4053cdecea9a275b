import type { Query } from '#libs/model';
import { Exact } from '#libs/results';
import type { Reader, Reading } from '../measurement.js';

/**
 * Ties go to the even digit. Three bad rows in a million must not become none, so 0 and 100 are
 * never rounded to.
 */
function roundPercent(value: Exact, decimals: number): Exact {
  const rounded = value.toDecimalPlaces(decimals, Exact.ROUND_HALF_EVEN);
  return rounded.isZero() || rounded.eq(100) ? value : rounded;
}

function adjustmentOf(query: Query): ((value: Exact | null) => Exact | null) | null {
  if (query.type === 'reconciliation' && query.isAbsolute) {
    return (value) => value?.abs() ?? null;
  }
  if (query.type !== 'dsl') {
    return null;
  }
  const { ifNull, percentDecimals } = query;
  if (ifNull === undefined && percentDecimals === undefined) {
    return null;
  }
  return (value) => {
    if (value === null) {
      return ifNull === undefined ? null : new Exact(ifNull);
    }
    return percentDecimals === undefined ? value : roundPercent(value, percentDecimals);
  };
}

/** Applies what a query asks to be done to its value once it is measured. */
export function adjusted(read: Reader, query: Query): Reader {
  const adjust = adjustmentOf(query);
  if (!adjust) {
    return read;
  }
  const apply = (reading: Reading): Reading => ({ ...reading, value: adjust(reading.value) });
  return (partition) => {
    const measurement = read(partition);
    if (measurement.kind === 'failure') {
      return measurement;
    }
    const readings = new Map(
      [...measurement.readings].map(([key, reading]) => [key, apply(reading)]),
    );
    return { ...measurement, readings, absent: apply(measurement.absent) };
  };
}
