import { type Column, delimited, findExactColumn, isNested, storedSql } from '#libs/sql';
import type { Side } from './side.js';

/**
 * The parts of two nested types that are compared with each other; null if the types are not built
 * alike.
 */
export function pairedParts(own: Column, other: Column): [own: Column, other: Column][] | null {
  const ownParts = own.parts ?? [];
  const otherParts = other.parts ?? [];
  if (!isNested(own) || own.kind !== other.kind || ownParts.length !== otherParts.length) {
    return null;
  }
  if (own.kind !== 'struct') {
    return ownParts.map((part, index) => [part, otherParts[index] as Column]);
  }

  // Fields go by name, as the keys of JSON do, and both sides must take them in one order.
  const otherNames = otherParts.map((part) => part.name);
  const pairs = ownParts.flatMap((part): [Column, Column][] => {
    const match = otherParts[otherNames.indexOf(findExactColumn(part.name, otherNames) ?? '')];
    return match ? [[part, match]] : [];
  });
  const order = ([{ name }]: [Column, Column]): string => `${name.toLowerCase()} ${name}`;
  return pairs.length === ownParts.length
    ? pairs.sort((a, b) => (order(a) < order(b) ? -1 : 1))
    : null;
}

/** The texts of all of a nested value's parts, joined. `textOf` gives the text of one part. */
export function nestedText(
  own: Side,
  other: Side,
  pairs: readonly [Column, Column][],
  textOf: (own: Side, other: Side) => string,
): string {
  const { column, dialect } = own;
  const sql = storedSql(column, (name) => dialect.identifier(name));
  const depth = (column.elementDepth ?? 0) + (column.kind === 'struct' ? 0 : 1);
  const partText = ([part, otherPart]: [Column, Column], expression: string): string => {
    const ownSide = { ...own, column: { ...part, expression, elementDepth: depth } };
    return delimited(textOf(ownSide, { ...other, column: otherPart }), dialect);
  };

  let joined: string;
  if (column.kind === 'struct') {
    const fields = pairs.map((pair) =>
      partText(pair, dialect.structField(sql, pair[0], column.parts?.indexOf(pair[0]) ?? 0)),
    );
    joined = dialect.concat("''", ...fields);
  } else {
    const element = `assay_element${depth}`;
    const isMap = column.kind === 'map';
    const expressions = isMap ? [element, dialect.mapValue(sql, element)] : [element];
    const text = dialect.concat(
      "''",
      ...pairs.map((pair, index) => partText(pair, expressions[index] ?? element)),
    );
    joined = dialect.joinElements(isMap ? dialect.mapKeys(sql) : sql, element, `(${text})`, isMap);
  }
  return `CASE WHEN ${dialect.isNull(sql)} THEN NULL ELSE ${joined} END`;
}
