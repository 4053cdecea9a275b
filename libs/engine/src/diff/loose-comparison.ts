import type { Threshold } from '#libs/conditions';
import {
  comparable,
  MeasureError,
  needsJsonComparison,
  shownText,
  type Side,
} from '#libs/measures';
import { Exact, parseExact } from '#libs/results';
import type { Row } from '#libs/sources';
import { type Column, isDuration, isNested, isNumeric, isTemporal } from '#libs/sql';
import { parseInterval } from '#libs/time';
import { isSameJson } from './same-json.js';

/**
 * Compares values that may agree although their texts differ, such as JSON or numbers with a
 * tolerance. Hashes cannot tell that, so the values leave the warehouse and are compared here.
 */
export interface LooseComparison {
  /**
   * SQL for the texts that `agrees` is given. The first is equal on both sides only if the values
   * agree.
   */
  texts(own: Side, other: Side): string[];
  agrees(own: Row, other: Row): boolean;
}

const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(\.\d+)?(Z|[-+]\d\d:\d\d)?)?$/;

/** Parses a number, or a time or an interval as its seconds. Null for any other text. */
function quantityIn(text: string): Exact | null {
  const [, date, time = '00:00', fraction = '', offset = 'Z'] = MOMENT.exec(text) ?? [];
  if (date) {
    return new Exact(Date.parse(`${date}T${time}${offset}`)).div(1000).plus(`0${fraction}`);
  }
  // Text with a leading zero, such as 007, is a code and not a number.
  if (/^-?0\d+(\.\d*)?$/.test(text)) {
    return null;
  }
  const number = parseExact(text) ?? parseInterval(text);
  return number === null ? null : new Exact(number);
}

function isWithin(own: string, other: string, { value, unit }: Threshold): boolean {
  const ownQuantity = quantityIn(own);
  const otherQuantity = quantityIn(other);
  if (ownQuantity === null || otherQuantity === null) {
    return false;
  }
  if (!ownQuantity.isFinite() || !otherQuantity.isFinite()) {
    return !MOMENT.test(own) && ownQuantity.toString() === otherQuantity.toString();
  }
  const allowed = unit === 'percent' ? otherQuantity.abs().times(value).div(100) : value;
  return ownQuantity.minus(otherQuantity).abs().lte(allowed);
}

function takesTolerance(column: Column, { unit }: Threshold): boolean {
  if (isTemporal(column)) {
    return unit !== 'percent';
  }
  return isNumeric(column) ? unit !== 'seconds' : isDuration(column) || column.family === 'text';
}

function withinTolerance(sides: readonly Side[], tolerance: Threshold): LooseComparison {
  const unfit = sides.find(({ column }) => !takesTolerance(column, tolerance))?.column;
  if (unfit) {
    throw new MeasureError(
      `column "${unfit.name}" is of type ${unfit.type}, which this tolerance does not fit; numbers take one such as 0.01 or 1%, and times one such as 1s`,
    );
  }
  const hasMoments = sides.some(({ column }) => isTemporal(column));
  return {
    texts: (own, other) => {
      const text = comparable(own, other);
      // A number's own digits are enough, but a time must be put on the same clocks as the other.
      return [hasMoments ? text.finish(text.source) : text.source];
    },
    agrees: ([own = null], [other = null]) =>
      own === other || (own !== null && other !== null && isWithin(own, other, tolerance)),
  };
}

function asJson(side: Side): string {
  const { column, dialect } = side;
  if (column.family === 'text' || column.kind === 'json') {
    return shownText(side);
  }
  const sql = dialect.column(column);
  return `CASE WHEN ${dialect.isNull(sql)} THEN NULL ELSE ${dialect.toJson(sql, column)} END`;
}

function asDocuments(sides: readonly Side[]): LooseComparison {
  const quotesNumbers = sides.some(
    ({ column, dialect }) => dialect.quotesJsonNumbers && column.family !== 'text',
  );
  // Text may hold an array as its engine exports it, which need not be JSON.
  const mayBeExport =
    sides.some(({ column }) => isNested(column)) &&
    sides.some(({ column }) => column.family === 'text');
  return {
    texts: (own) => (mayBeExport ? [asJson(own), shownText(own)] : [asJson(own)]),
    agrees: ([own = null, ownShown], [other = null, otherShown]) => {
      if (own === other || (mayBeExport && ownShown === otherShown)) {
        return true;
      }
      return own !== null && other !== null && isSameJson(own, other, quotesNumbers);
    },
  };
}

/**
 * Compares fields that were taken out of JSON: as documents if they are objects or arrays, else as
 * text.
 */
function asJsonFields(sides: readonly Side[]): LooseComparison {
  const documents = asDocuments(sides);
  return {
    texts: (own) => [shownText(own)],
    agrees: (own, other) =>
      /^[[{]/.test(own[0] ?? '') ? documents.agrees(own, other) : own[0] === other[0],
  };
}

/** Chooses how to compare two columns. Null if comparing their hashes is enough. */
export function looseComparisonOf(
  sides: [Side, Side],
  tolerance?: Threshold,
): LooseComparison | null {
  if (tolerance) {
    return withinTolerance(sides, tolerance);
  }
  if (needsJsonComparison(sides[0].column, sides[1].column)) {
    return asDocuments(sides);
  }
  const areText = sides.every(({ column }) => column.family === 'text');
  return areText && sides.some(({ column }) => column.inJson) ? asJsonFields(sides) : null;
}
