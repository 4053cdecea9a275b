import { leavesOf, measureNamed, type Metric, soleMeasure } from '#libs/measures';
import { isDuration, isTemporal } from '#libs/sql';
import type { GroupReading } from '../measuring/measurement.js';
import { columnOrFieldOf } from './columns.js';
import type { SelectedRows } from './selected-rows.js';

export type ValueType = Pick<GroupReading, 'moment' | 'isDuration' | 'isPlainNumber'>;

/**
 * Whether the value of a metric such as `max(x)` is a time, a duration or a plain number, which
 * depends on its columns. `timezone` is the source's.
 */
export function valueTypeOf(metric: Metric, rows: SelectedRows, timezone: string): ValueType {
  const calls = leavesOf(metric);
  const columns = calls
    .filter(({ name }) => measureNamed(name).hasUnitOfColumn)
    .map(({ args }) => columnOrFieldOf(rows, args[0] ?? ''));
  const [first] = columns;
  if (!first) {
    return {};
  }

  if (soleMeasure(metric) && isDuration(first)) {
    return { isDuration: true };
  }
  if (rows.expectsMoment && first.family === 'text') {
    return { moment: { zone: timezone, isDate: false } };
  }
  if (soleMeasure(metric) && isTemporal(first)) {
    if (first.family === 'date') {
      return { moment: { zone: 'UTC', isDate: true } };
    }
    return {
      moment: { zone: first.family === 'instant' ? timezone : rows.timestampsIn, isDate: false },
    };
  }

  const hasSeconds =
    columns.some((column) => isTemporal(column) || isDuration(column)) ||
    calls.some(({ name }) => measureNamed(name).unit === 'seconds');
  return hasSeconds ? {} : { isPlainNumber: true };
}
