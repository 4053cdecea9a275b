import { DuckDBInstance, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';
import { expect, onTestFinished } from 'vitest';
import { literal } from '../../engine/tables.js';
import { trinoType } from './databases.js';
import { faultIn } from './trino-grammar.js';
import { startTrinoServer } from './trino-server.js';

// This is not Trino. It checks each statement against Trino's grammar and functions, and then has
// DuckDB run it with those functions defined as Trino's manual describes them. That tests the SQL's
// logic, and not Trino's types.

const FUNCTIONS = {
  at_timezone: '(x, zone) AS timezone(zone, x)',
  with_timezone: '(x, zone) AS timezone(zone, x)',
  to_unixtime: '(x) AS epoch(x)',
  date_trunc: '(unit, x) AS CAST(date_trunc(unit, x) AS date)',
  regexp_like: '(x, pattern) AS regexp_matches(x, pattern)',
  regexp_replace: String.raw`(x, pattern, replacement) AS regexp_replace(x, pattern, replace(replacement, '$', '\'), 'g')`,
  split_part: '(x, mark, n) AS string_split(x, mark)[n]',
  format: "(pattern, x) AS coalesce(java_double(CAST(x AS varchar)), 'null')",
  if: '(test, x) AS CASE WHEN test THEN x END',
  is_finite: '(x) AS isfinite(x)',
  is_nan: '(x) AS isnan(x)',
  json_format: '(x) AS CAST(x AS varchar)',
  to_utf8: '(x) AS encode(x)',
  md5: '(x) AS unhex(md5(x))',
  to_hex: '(x) AS hex(x)',
  xxhash64: '(x) AS hash(x)',
  from_big_endian_64: '(x) AS CAST(CAST(x AS hugeint) - 9223372036854775808 AS bigint)',
  from_base: "(x, radix) AS CAST('0x' || x AS bigint)",
  bitwise_and: '(x, y) AS x & y',
  bitwise_right_shift: '(x, bits) AS x >> bits',
};

/** As Java writes a double: with a point, and outside 0.001 to 10,000,000 with an exponent. */
function javaDouble(text) {
  const x = Number(text.replace('inf', 'Infinity'));
  const isPlain = !Number.isFinite(x) || x === 0 || (Math.abs(x) >= 1e-3 && Math.abs(x) < 1e7);
  return (isPlain ? String(x) : x.toExponential().replace(/e\+?/, 'E')).replace(
    /^(-?\d+)(?=E|$)/,
    '$1.0',
  );
}

/** DuckDB has no subscript for a row whose fields have names. */
function withFieldsByPlace(sql) {
  return sql.replace(
    /'(?:[^']|'')*'|("(?:[^"]|"")*"|\w+)((?:\[\d+\])*)/g,
    (piece, row, subscripts) =>
      subscripts
        ? subscripts
            .match(/\d+/g)
            .reduce((value, place) => `struct_extract_at(${value}, ${place})`, row)
        : piece,
  );
}

/** Trino casts text to a JSON string, where DuckDB would parse it. */
function withJsonCasts(sql) {
  const open = [''];
  for (const [piece] of sql.matchAll(/'(?:[^']|'')*'|"(?:[^"]|"")*"|[()]|[^'"()]+/g)) {
    if (piece === '(') {
      open.push('');
      continue;
    }
    const closed =
      piece === ')' ? `(${open.pop().replace(/^([^]*) AS json$/, 'to_json($1) AS json')})` : piece;
    open[open.length - 1] += closed;
  }
  return open.join('(');
}

function forDuckDb(sql) {
  const pieces =
    /"(?:[^"]|"")*"|\b(?:(DATE|TIME|TIMESTAMP|DECIMAL|DOUBLE|REAL|INTERVAL|UUID) +)('[^']*')|'(?:[^']|'')*'|\b(\w+)\((6\))?/gi;
  // Trino writes every digit of a timestamp's precision.
  const padded = sql.replaceAll(
    'timestamp(6)) AS varchar',
    "timestamp).strftime('%Y-%m-%d %H:%M:%S.%f') AS varchar",
  );
  return withFieldsByPlace(withJsonCasts(padded)).replace(
    pieces,
    (piece, type, value, name, precision) => {
      if (name === 'timestamp' && precision) {
        return name;
      }
      if (name === 'transform') {
        return `list_${piece}`;
      }
      if (name) {
        return Object.hasOwn(FUNCTIONS, name) ? `trino_${piece}` : piece;
      }
      if (type === 'DECIMAL') {
        return `CAST(${value} AS decimal(${value.replace(/\D/g, '').length}, ${/\.(\d+)/.exec(value)?.[1].length ?? 0}))`;
      }
      if (type) {
        return value.endsWith(" UTC'") ? `TIMESTAMPTZ ${value}` : piece;
      }
      // In Trino a literal is text, and does not take the type of what it is compared with.
      return piece.startsWith("'") ? `CAST(${piece} AS varchar)` : piece;
    },
  );
}

function jsonOf(text, type) {
  if (text === null || !/^(integer|bigint|real|double|boolean)$/.test(type)) {
    return JSON.stringify(text);
  }
  return /nan|inf/.test(text) ? JSON.stringify(javaDouble(text)) : text;
}

async function run(instance, path, sql, headers, types) {
  const connection = await instance.connect();
  const ask = async (text) => (await connection.runAndReadAll(text)).getRowsJS();
  try {
    const catalog = headers['x-trino-catalog'];
    const schema = headers['x-trino-schema'] ?? 'main';
    await connection.run(`ATTACH IF NOT EXISTS ${literal(path)} AS ${catalog} (READ_ONLY);
      SET search_path = '${catalog}.${schema},memory.main'; SET integer_division = true;
      SET TimeZone = ${literal(headers['x-trino-time-zone'])}`);
    const query = forDuckDb(
      sql.replace(/^DESCRIBE/, 'SELECT * FROM').replace(/"\w+"\.(?=information_schema)/, ''),
    );
    const columns = (await ask(`DESCRIBE ${query}`)).map(([name, type]) => ({
      name,
      type: types[name] ?? trinoType(type),
    }));
    if (sql.startsWith('DESCRIBE')) {
      return [{ data: columns.map(({ name, type }) => [name, type, '', '']) }];
    }
    const rows = await ask(`SELECT CAST(COLUMNS(*) AS varchar) FROM (${query})`);
    const data = rows.map(
      (row) => `[${row.map((text, index) => jsonOf(text, columns[index].type))}]`,
    );
    return [`{"columns":${JSON.stringify(columns)},"data":[${data}]}`];
  } catch ({ message }) {
    return [
      {
        error: {
          message,
          errorName: /^Catalog/.test(message) ? 'TABLE_NOT_FOUND' : 'GENERIC_USER_ERROR',
          errorType: 'USER_ERROR',
        },
      },
    ];
  } finally {
    connection.closeSync();
  }
}

async function createInstance() {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  const mainFunction = (_, input, output) => {
    for (const [index, text] of input.getColumnValues(0).entries()) {
      output.setItem(index, text && javaDouble(text));
    }
    output.flush();
  };
  connection.registerScalarFunction(
    DuckDBScalarFunction.create({
      name: 'java_double',
      mainFunction,
      returnType: VARCHAR,
      parameterTypes: [VARCHAR],
    }),
  );
  await connection.run(
    Object.entries(FUNCTIONS)
      .map(([name, body]) => `CREATE MACRO trino_${name}${body};`)
      .join(''),
  );
  connection.closeSync();
  return instance;
}

/**
 * Serves a DuckDB file. The test fails if any statement is not Trino's, unless it takes that one
 * out of `faults`. `types` gives, by a column's name, the type to report where DuckDB has no such
 * type.
 */
export async function startTrinoStandIn(path, types = Object.create(null)) {
  let instance = await createInstance();
  const faults = [];
  const server = await startTrinoServer((sql, headers) => {
    const message = faultIn(sql);
    if (message === null) {
      return run(instance, path, sql, headers, types);
    }
    faults.push(`${message} in ${sql}`);
    return [{ error: { message, errorName: 'SYNTAX_ERROR', errorType: 'USER_ERROR' } }];
  });
  onTestFinished(() => {
    instance.closeSync();
    expect(faults).toEqual([]);
  });
  /** Lets go of the file while `change` writes it. */
  const reopen = async (change) => {
    instance.closeSync();
    await change();
    instance = await createInstance();
  };
  return { ...server, faults, reopen };
}
