import type { Dialect } from '#libs/sql';
import { VALUE_TYPES } from '../formats.js';
import {
  type Comparable,
  finished,
  shownText,
  type Side,
  whereSpelled,
  withoutTrailingZeros,
} from './side.js';

const ENDS_IN_OFFSET = ':[0-9.]+(?:Z|[-+][0-9:]+) *$';
const TIME_OF_DAY = '^[0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\\.[0-9]+)?)?$';

/**
 * Fills in what a date or a time leaves out, from the end of `full`, and drops a fraction's last
 * zeros.
 */
function completed(text: string, full: string, dialect: Dialect): string {
  const rest = `substr(${dialect.text(full)}, ${dialect.length(text)} + 1)`;
  return withoutTrailingZeros(dialect.concat(text, rest), dialect);
}

/** Reads text that is compared with a column of dates or timestamps. */
function spelledMoment({ column, dialect }: Side, other: Side): Comparable {
  const isInstant = other.column.family === 'instant';
  const finish = (text: string): string => {
    const instant = dialect.textToInstant(text);
    const converted = dialect.timestampToText(
      dialect.instantToTimestamp(instant, isInstant ? 'UTC' : other.timestampsIn),
    );
    const asWritten = completed(`replace(trim(${text}), 'T', ' ')`, '0000-00-00 00:00:00', dialect);
    const local = `CASE WHEN ${dialect.matches(text, ENDS_IN_OFFSET)} THEN ${converted} ELSE ${asWritten} END`;
    return whereSpelled(text, VALUE_TYPES.timestamp, isInstant ? converted : local, dialect);
  };
  return { source: dialect.column(column), finish };
}

/** Compares dates and timestamps. One side may be text. */
export function comparableMoment(own: Side, other: Side): Comparable {
  const { column, dialect } = own;
  if (column.family === 'text') {
    return spelledMoment(own, other);
  }
  if (column.family === 'date' && other.column.family === 'date') {
    return finished(shownText(own));
  }

  const sql = dialect.column(column);
  // Two columns on the same clocks are compared as they read.
  const clocksDiffer = own.timestampsIn !== other.timestampsIn && other.column.family !== 'text';
  let timestamp = dialect.cast(sql, 'timestamp');
  if (column.family === 'instant') {
    timestamp = dialect.instantToTimestamp(sql, 'UTC');
  } else if (clocksDiffer || other.column.family === 'instant') {
    timestamp = dialect.instantToTimestamp(
      dialect.timestampToInstant(timestamp, own.timestampsIn),
      'UTC',
    );
  }

  const text = dialect.timestampToText(timestamp);
  if (!column.hasNanoseconds) {
    return finished(text);
  }
  return {
    source: dialect.concat(dialect.left(text, 19), "'.'", dialect.nanoseconds(sql)),
    finish: (precise) => withoutTrailingZeros(precise, dialect),
  };
}

/** Compares a time of day with text. `own` may be either of the two. */
export function comparableClock(own: Side): Comparable {
  const { column, dialect } = own;
  const finish = (text: string): string =>
    column.family === 'text'
      ? `CASE WHEN ${dialect.matches(text, TIME_OF_DAY)} THEN ${completed(text, '00:00:00', dialect)} ELSE ${text} END`
      : withoutTrailingZeros(text, dialect);
  return { source: shownText(own), finish };
}
