/** Pads each cell to the width of its column. The first row decides how many columns there are. */
export function padColumns(rows: readonly (readonly string[])[]): string[][] {
  const [header = []] = rows;
  const widths = header.map((_, column) =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0)),
  );
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)));
}
