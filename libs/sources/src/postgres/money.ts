import pg from 'pg';
import type { Row } from '../driver.js';

/**
 * The server writes money as its locale does, such as ($1,234.50) or -1.234,50 €, but always with
 * every decimal.
 */
function toDigits(money: string, decimals: number): string {
  const sign = /[-(]/.test(money) ? '-' : '';
  const digits = money.replace(/\D/g, '').padStart(decimals + 1, '0');
  return decimals === 0
    ? sign + digits
    : `${sign}${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}

/** The rows of an answer, with any money that users' SQL gives written as plain numbers. */
export async function withMoneyAsNumbers(
  { fields, rows }: pg.QueryArrayResult<Row>,
  query: (sql: string) => Promise<Row[]>,
): Promise<Row[]> {
  const isMoney = fields.map((field) => field.dataTypeID === Number(pg.types.builtins.MONEY));
  if (!isMoney.includes(true)) {
    return rows;
  }
  const scale = await query('SELECT scale(CAST(CAST(1 AS money) AS numeric))');
  const decimals = Number(scale[0]?.[0]);
  return rows.map((row) =>
    row.map((cell, index) => (cell !== null && isMoney[index] ? toDigits(cell, decimals) : cell)),
  );
}
