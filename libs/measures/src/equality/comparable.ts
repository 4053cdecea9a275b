import { type Column, isNested, isTemporal } from '#libs/sql';
import { comparableIdentifier, identifierKind } from './identifiers.js';
import { nestedText, pairedParts } from './nested.js';
import { comparableNumber, comparesAsNumber } from './numbers.js';
import { type Comparable, finished, shownText, type Side } from './side.js';
import { comparableClock, comparableMoment } from './times.js';

/**
 * The one definition of equality between two columns, for keys, lists, references, groups and
 * diffs. The form of the text depends on both types: text that is compared with a typed column is
 * read as that type.
 */
export function comparable(side: Side, other: Side): Comparable {
  const own = withoutCollation(side);
  const { column, dialect } = own;
  const columns = [column, other.column];
  const typed = columns.filter(({ family }) => family !== 'text');
  if (typed.length === 0) {
    return finished(shownText(own));
  }

  if (typed.length === 1 && typed[0]?.kind === 'time') {
    return comparableClock(own);
  }
  // Text has too many ways to spell an interval.
  if (typed.length === 1 && typed[0]?.kind === 'interval') {
    return finished(shownText(own));
  }
  if (typed.every(comparesAsNumber)) {
    return comparableNumber(own, other);
  }
  if (typed.every(isTemporal)) {
    return comparableMoment(own, other);
  }

  const kind = identifierKind(column, other.column);
  if (kind) {
    return comparableIdentifier(own, other, kind);
  }
  const pairs = pairedParts(column, other.column);
  if (pairs) {
    return finished(nestedText(own, other, pairs, comparableText));
  }

  const isOneType = dialect.name === other.dialect.name && isSameType(column, other.column);
  return finished(
    isOneType ? dialect.equalityText(dialect.column(column), column) : shownText(own),
  );
}

/** As `comparable`, in one SQL expression. */
export function comparableText(own: Side, other: Side): string {
  const text = comparable(own, other);
  return text.finish(text.source);
}

/** A column's collation may ignore case, and some engines then refuse to search its text. */
function withoutCollation(side: Side): Side {
  const { column, dialect, timestampsIn } = side;
  if (column.family !== 'text') {
    return side;
  }
  const expression = `(${dialect.bytewise(dialect.column(column))})`;
  return { dialect, timestampsIn, column: { ...column, expression } };
}

function isSameType(a: Column, b: Column): boolean {
  return (a.kind ?? a.baseType ?? a.type) === (b.kind ?? b.baseType ?? b.type);
}

/** Whether one of two columns holds documents that SQL cannot write alike in any two engines. */
export function needsJsonComparison(a: Column, b: Column): boolean {
  const pairs = pairedParts(a, b);
  if (pairs) {
    return pairs.some(([own, other]) => needsJsonComparison(own, other));
  }
  return [a, b].some((column) => column.kind === 'json' || isNested(column));
}
