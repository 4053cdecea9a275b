import { TrinoSQL } from 'dt-sql-parser/dist/parser/trino/index.js';

/**
 * The functions that Assay may call, each looked up on its page of
 * https://trino.io/docs/current/functions.html. Add one only after reading what Trino's does with
 * NULL, and which types it takes.
 */
export const CHECKED_FUNCTIONS = Object.values({
  aggregate: 'array_agg corr count max min regr_slope stddev_pop stddev_samp sum var_pop var_samp',
  array: 'transform',
  binary: 'from_big_endian_64 md5 to_hex xxhash64',
  bitwise: 'bitwise_and bitwise_right_shift',
  comparison: 'greatest least',
  conditional: 'coalesce if nullif',
  conversion: 'format',
  datetime: 'at_timezone date_diff date_trunc to_unixtime with_timezone',
  json: 'json_format',
  map: 'map map_keys map_values',
  math: 'abs ceil floor from_base is_finite is_nan round sqrt',
  regexp: 'regexp_like regexp_replace',
  string: 'concat length lower replace rpad split_part strpos substr to_utf8 translate trim upper',
  window: 'dense_rank lag rank row_number',
}).flatMap((names) => names.split(' '));

/** Words that a bracket follows without their being functions. */
const SYNTAX =
  'select from join on where and or not in as by over filter cast when then else case values sets between distinct having';
const TYPES = 'decimal timestamp';
const ALLOWED = new Set([...CHECKED_FUNCTIONS, ...`${SYNTAX} ${TYPES}`.split(' ')]);

const parser = new TrinoSQL();
const verdicts = new Map();

/** What Trino's grammar or the list above finds wrong with a statement; null if nothing. */
export function faultIn(sql) {
  // Trino's parser checks this after the grammar has accepted it.
  if (/\bcoalesce\([^,()]*\)/i.test(sql)) {
    return 'coalesce must have at least two arguments';
  }
  // Statements that differ only in their names and texts are parsed once.
  const shape = sql.replace(
    /'(?:[^']|'')*'|"(?:[^"]|"")*"/g,
    (quoted) => `${quoted[0]}x${quoted[0]}`,
  );
  if (!verdicts.has(shape)) {
    const called = [...shape.replace(/\) AS \w+ \(/g, ') (').matchAll(/\b([a-z_]\w*)\s*\(/gi)].map(
      ([, name]) => name.toLowerCase(),
    );
    const unchecked = called.find((name) => !ALLOWED.has(name));
    verdicts.set(
      shape,
      parser.validate(sql)[0]?.message ??
        (unchecked ? `${unchecked} is not a checked function` : null),
    );
  }
  return verdicts.get(shape);
}
