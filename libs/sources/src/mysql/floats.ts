import type { Column } from '#libs/sql';

// The server writes a FLOAT with six digits, which may be too few, and widens 0.1 to 0.10000000149.
// Other engines write the fewest digits that identify the float. To match them, a FLOAT is
// converted to the double that has those digits.

export const isSingle = ({ type }: Column): boolean => type.startsWith('float');

/** Tries six digits, then seven and eight. Nine always identify a FLOAT. */
export function toShortestDouble(float: string): string {
  const rounded = (digits: number): string =>
    `ROUND(CAST(${float} AS DOUBLE), ${digits - 1} - FLOOR(LOG10(ABS(${float}))))`;
  const candidates = [`CAST(CAST(${float} AS CHAR) AS DOUBLE)`, rounded(7), rounded(8)];
  return `CASE ${float} ${candidates.map((double) => `WHEN CAST(${double} AS FLOAT) THEN ${double}`).join(' ')} ELSE ${rounded(9)} END`;
}

/** A literal that equals the column's value after that conversion. */
export function floatLiteral(value: string, column: Column): string {
  const single = Math.fround(Number(value));
  const candidates = isSingle(column)
    ? [6, 7, 8, 9].map((digits) => Number(single.toPrecision(digits)))
    : [];
  const double = candidates.find((candidate) => Math.fround(candidate) === single) ?? Number(value);
  if (Number.isFinite(double)) {
    return double.toExponential();
  }
  // No column holds NaN or an infinity, and the greatest double stands in for them.
  return (double < 0 ? -Number.MAX_VALUE : Number.MAX_VALUE).toExponential();
}
