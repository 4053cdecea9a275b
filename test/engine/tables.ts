/** Written apart from the dialects, so that a fault in their escaping cannot cancel itself out. */
export const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
export const literal = (value) =>
  value === null ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`;

/** SQL that makes a table from `{ column: type }` and rows, each a list of values. */
export function tableSql(name, types, rows) {
  const columns = Object.entries(types).map(([column, type]) => `${quoted(column)} ${type}`);
  const values = rows.map((row) => `(${row.map(literal)})`);
  return `CREATE TABLE ${name} (${columns}); ${rows.length > 0 ? `INSERT INTO ${name} VALUES ${values};` : ''}`;
}

/** A table `t` with the one column `v`. */
export const columnSql = (type, values) =>
  tableSql(
    't',
    { v: type },
    values.map((value) => [value]),
  );

/** A check on the table `t`. */
export const check = (query, rest = {}) => ({
  query: { data_source_id: 'w.t', ...query },
  ...rest,
});

/** Checks for a list of definitions, which then get their results in the same order. */
export const numbered = (list) =>
  Object.fromEntries(list.map((definition, index) => [`c${index}`, definition]));
