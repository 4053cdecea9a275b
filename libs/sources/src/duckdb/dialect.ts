import { type Dialect, standardDialect, storedSql } from '#libs/sql';
import { forRe2 } from '../sql/regex-spelling.js';
import { typedSql } from './typed-sql.js';

const standard = standardDialect();

const textToNumber = (text: string): string => `CAST(${text} AS DECIMAL(38, 15))`;

/** DuckDB's `epoch` gives NULL for infinity, which would look like a missing value. */
const epochSeconds = (time: string): string =>
  `CASE WHEN isfinite(${time}) THEN epoch(${time}) ELSE CAST(${standard.toText(time)} AS DOUBLE) END`;

export const duckDbDialect: Dialect = {
  ...standard,
  ...typedSql,
  name: 'DuckDB',
  review: null,
  mayMixDateSpellings: true,
  column: (column) => {
    const stored = storedSql(column, standard.identifier);
    // Users' SQL may see such a number as text.
    if (column.paddedTo) {
      return `CAST(${stored} AS BIGINT)`;
    }
    return column.family === 'text' && column.type.startsWith('ENUM')
      ? standard.toText(stored)
      : stored;
  },
  // DuckDB's split_part is a macro that repeats its arguments, so nested calls grow fast.
  splitAt: (text, mark, part) =>
    `string_split(${text} || ${standard.text(mark)}, ${standard.text(mark)})[${part}]`,
  epochSeconds,
  dateSeconds: epochSeconds,
  textToNumber,
  // Doubles have the range but not the precision, so decimals are compared only on a tie.
  compareNumberText: (text, operator, literal) =>
    `CASE WHEN CAST(${text} AS DOUBLE) = ${literal} THEN ${textToNumber(text)} ${operator} ${literal} ELSE CAST(${text} AS DOUBLE) ${operator} ${literal} END`,
  // The flag lets a dot match a line break, as it does in PostgreSQL.
  matches: (text, pattern) => `regexp_matches(${text}, ${standard.text(forRe2(pattern))}, 's')`,
  bytewise: (text) => `${text} COLLATE "binary"`,
  hash: (text) => `CAST(hash(${text}) >> 2 AS BIGINT)`,
  hexToInteger: (hex) => `CAST('0x' || ${hex} AS BIGINT)`,
  jsonRows: (texts, condition) =>
    `to_json(list([${texts.join(', ')}]) FILTER (WHERE ${condition}))`,
};
