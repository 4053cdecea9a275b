import type { Query } from '#libs/model';
import { Exact } from '#libs/results';
import type { GroupReading, MeasurementReader } from './measurement.js';

/**
 * Rounds half to even. A value that would round to 0 or 100 is left as it is, so that three bad
 * rows in a million do not become none.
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

/** Wraps a reader so that it applies the query's absolute value, default for NULL or rounding. */
export function withAdjustments(read: MeasurementReader, query: Query): MeasurementReader {
  const adjust = adjustmentOf(query);
  if (!adjust) {
    return read;
  }
  const apply = (reading: GroupReading): GroupReading => ({
    ...reading,
    value: adjust(reading.value),
  });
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
