import type { Column } from '#libs/sql';

// The server writes a FLOAT with six digits, which may be too few, and widens 0.1 to 0.10000000149.
// Other engines give the fewest digits that tell it from its neighbours, so here it becomes the
// double with those digits.

export const isSingle = ({ type }: Column): boolean => type.startsWith('float');

export function shortest(float: string): string {
  const rounded = (digits: number): string =>
    `ROUND(CAST(${float} AS DOUBLE), ${digits - 1} - FLOOR(LOG10(ABS(${float}))))`;
  const tries = [`CAST(CAST(${float} AS CHAR) AS DOUBLE)`, rounded(7), rounded(8)];
  return `CASE ${float} ${tries.map((double) => `WHEN CAST(${double} AS FLOAT) THEN ${double}`).join(' ')} ELSE ${rounded(9)} END`;
}

export function floatLiteral(value: string, column: Column): string {
  const single = Math.fround(Number(value));
  const tries = isSingle(column)
    ? [6, 7, 8, 9].map((digits) => Number(single.toPrecision(digits)))
    : [];
  const double = tries.find((one) => Math.fround(one) === single) ?? Number(value);
  // No column holds NaN or an infinity, and the greatest double stands in for them.
  return (
    Number.isFinite(double) ? double : Number.MAX_VALUE * (double < 0 ? -1 : 1)
  ).toExponential();
}
