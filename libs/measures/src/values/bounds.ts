import { parseExact } from '#libs/results';
import { canBeNaN, isDuration, isNumeric, isTemporal } from '#libs/sql';
import { parseInterval } from '#libs/time';
import type { Side } from '../equality/index.js';
import { FORMATS, numberSpelling, VALUE_TYPES } from '../formats.js';
import { wrongType } from '../measure-error.js';
import type { Rules } from '../rules.js';
import { secondsOf } from './listed-other.js';

type Operator = '>=' | '<=';

/** The parts of a `Value` that a bound is compared with. */
interface Bounded extends Side {
  readonly sql: string;
  readonly numberText: string;
  readonly instant: string;
  readonly orderKey: string;
  ifItMatches(pattern: string, condition: string): string;
}

/** Null if the column holds neither numbers nor text. */
function compareNumber(
  value: Bounded,
  rules: Rules,
  operator: Operator,
  digits: string,
): string | null {
  const { column, dialect, sql } = value;
  if (column.family === 'text') {
    const format = numberSpelling(rules.valid_format)
      ? FORMATS.get(rules.valid_format ?? '')
      : undefined;
    return value.ifItMatches(
      format ?? VALUE_TYPES.number,
      dialect.compareNumberText(value.numberText, operator, digits),
    );
  }
  if (!isNumeric(column) && !column.isFlagOrInteger) {
    return null;
  }
  const isFloat = column.family === 'float';
  const isWithin = `${sql} ${operator} ${isFloat ? dialect.literal(digits, column) : dialect.number(digits)}`;
  // NaN sorts above every number, which must not make it pass a minimum.
  const mayLetNaNPass = isFloat || (canBeNaN(column) && rules.valid_max === undefined);
  return mayLetNaNPass ? `${isWithin} AND ${dialect.isNotNaN(sql)}` : isWithin;
}

/** Null if the column holds neither dates, timestamps nor text. */
function compareMoment(value: Bounded, operator: Operator, moment: string): string | null {
  const { column, dialect } = value;
  const asInstants = (): string =>
    `${value.instant} ${operator} ${dialect.literal(moment, { ...column, family: 'instant' })}`;
  if (column.family === 'text') {
    return value.ifItMatches(VALUE_TYPES.timestamp, asInstants());
  }
  if (!isTemporal(column)) {
    return null;
  }
  // Beside a timestamp without a zone, an engine would drop the bound's offset.
  const needsZone = column.family === 'timestamp' && /T.*[-+Z]/.test(moment);
  return needsZone ? asInstants() : `${value.sql} ${operator} ${dialect.literal(moment, column)}`;
}

function comparison(
  value: Bounded,
  rules: Rules,
  operator: Operator,
  bound: string,
): string | null {
  if (isDuration(value.column)) {
    const seconds = secondsOf(bound);
    return seconds === null
      ? null
      : `${value.orderKey} ${operator} ${value.dialect.number(seconds)}`;
  }
  const number = parseExact(bound);
  if (number) {
    return compareNumber(value, rules, operator, number.toFixed());
  }
  return parseInterval(bound) === null ? compareMoment(value, operator, bound) : null;
}

/** SQL for `valid_min` or `valid_max`. Throws if the bound is not of the column's type. */
export function isWithinBound(
  value: Bounded,
  rules: Rules,
  operator: Operator,
  bound: string,
): string {
  const sql = comparison(value, rules, operator, bound);
  if (sql === null) {
    throw wrongType(value.column, `cannot be compared with ${bound}`, 'the type of that bound');
  }
  return sql;
}
