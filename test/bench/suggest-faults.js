/** The same few rows on every run: `percent` of them, by a hash of their place in the table. */
const some = (percent) => `hash(place) % 100 < ${percent}`;

const replacing = (column, value) => `SELECT * REPLACE (${value} AS ${column}) FROM day`;
const onSome = (percent, column, value) =>
  replacing(column, `CASE WHEN ${some(percent)} THEN ${value} ELSE ${column} END`);

/**
 * The ten kinds of fault. `on` names the list of a table's columns that the fault takes in turn.
 * `rows` gives what becomes of one day's rows, and `columns` what becomes of the whole table's
 * columns.
 */
export const FAULTS = [
  { kind: 'half the rows lost', rows: () => `SELECT * FROM day WHERE ${some(50)}` },
  { kind: 'a double load', rows: () => 'SELECT * FROM day UNION ALL SELECT * FROM day' },
  { kind: 'a null burst', on: 'columns', rows: (column) => onSome(10, column, 'NULL') },
  {
    kind: 'a unit change',
    on: 'units',
    rows: ([column, factor]) => replacing(column, `cast_to_type(${column} * ${factor}, ${column})`),
  },
  // The new value is spelled like the old ones, so that no check on the format can catch it.
  {
    kind: 'a new category',
    on: 'categories',
    rows: ([column, value]) => onSome(2, column, `'${value}'`),
  },
  {
    kind: 'a lost category',
    on: 'categories',
    // That of a row taken at random, so values are chosen as often as they occur.
    rows: ([column]) =>
      `SELECT * FROM day WHERE ${column} <> (SELECT arg_min(${column}, hash(place)) FROM day)`,
  },
  { kind: 'a late partition', rows: () => 'SELECT * FROM day WHERE FALSE' },
  { kind: 'a dropped column', on: 'columns', columns: (column) => `* EXCLUDE (${column})` },
  {
    kind: 'a type change',
    on: 'units',
    columns: ([column]) => `* REPLACE (CAST(${column} AS varchar) AS ${column})`,
  },
  { kind: 'orphaned keys', on: 'keys', rows: ([column, value]) => onSome(2, column, value) },
];

/**
 * The table `clean_NAME` as a SELECT, with a fault on each of `days`, in another column each time.
 */
export function withFault(table, fault, days = []) {
  const target = (turn) => fault.on && table[fault.on][turn % table[fault.on].length];
  const clean = `SELECT * FROM clean_${table.name}`;
  const isOn = (day) => `${table.time} >= DATE '${day}' AND ${table.time} < DATE '${day}' + 1`;
  const parts = fault?.rows
    ? [
        `${clean} WHERE NOT (${days.map(isOn).join(' OR ')})`,
        ...days.map(
          (day, turn) => `(WITH day AS (${clean} WHERE ${isOn(day)}) ${fault.rows(target(turn))})`,
        ),
      ]
    : [clean];
  const columns = fault?.columns?.(target(0)) ?? '*';
  return `SELECT ${columns} FROM (SELECT * EXCLUDE (place) FROM (${parts.join(' UNION ALL ')}))`;
}
