/**
 * A spreadsheet would run a cell that begins with one of these, also after spaces or in its
 * full-width form.
 */
const FORMULA = /^(?:[\t\r\n]|[\s\p{Cf}]*[=+\-@＝＋－＠])/u;
const NUMBER = /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/**
 * Every text is quoted, which keeps it in one cell whatever the separator, and tells it from NULL.
 */
function cell(value: string | null): string {
  if (value === null) {
    return '';
  }
  const escape = FORMULA.test(value) && !NUMBER.test(value) ? "'" : '';
  return `"${escape}${value.replaceAll('"', '""')}"`;
}

/** The text begins with the byte-order mark that Excel needs to read UTF-8. */
export function toCsv(
  columns: readonly string[],
  rows: readonly Record<string, string | null>[],
): string {
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column] ?? null))];
  return `\uFEFF${lines.map((line) => `${line.map(cell).join(',')}\r\n`).join('')}`;
}
