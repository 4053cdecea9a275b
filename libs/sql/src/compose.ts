import type { Dialect } from './dialect.js';

/** Joins conditions with AND, leaving out nulls; null if none is left. */
export function allOf(...conditions: (string | null)[]): string | null {
  const given = [...new Set(conditions)].filter((condition) => condition !== null);
  return given.length > 1 ? given.map(bracketed).join(' AND ') : (given[0] ?? null);
}

export function anyOf(...conditions: (string | null)[]): string | null {
  const given = conditions.filter((condition) => condition !== null);
  return given.length > 1 ? `(${given.join(' OR ')})` : (given[0] ?? null);
}

/** Only OR and MySQL's XOR bind more loosely than AND. */
function bracketed(condition: string): string {
  return /(?<![a-z_])x?or\b/i.test(condition) ? `(${condition})` : condition;
}

/**
 * Several texts as one. A length before each keeps ("ab", "c") apart from ("a", "bc"), and NULL
 * from any text.
 */
export function joinedText(texts: readonly string[], dialect: Dialect): string {
  return dialect.concat(
    ...texts.map(
      (text) =>
        `coalesce(${dialect.concat(dialect.toText(dialect.length(text)), "':'", text)}, '-')`,
    ),
  );
}

/** The GROUP BY clause of a SELECT whose first outputs are these keys. */
export function groupByFirst(keys: readonly string[], dialect: Dialect): string {
  return dialect.groupBy(keys.map((sql, index) => ({ sql, position: index + 1 })));
}

/** One column of a SELECT. */
export interface Output {
  sql: string;
  name: string;
}

/**
 * `SELECT outputs clauses`, in which a name always means the input's column. On ClickHouse an alias
 * would hide a column of the same name, so an alias that the SQL also mentions is given only in a
 * second SELECT around the first. For that reason `clauses` must refer to outputs by position.
 * `searched` is the part of them that can name the input's columns.
 */
export function selectAs(outputs: readonly Output[], clauses: string, searched = clauses): string {
  const mentioned = new Set([...outputs.map(({ sql }) => sql), searched].join(' ').match(/\w+/g));
  const aliased = outputs.map(({ sql, name }) => {
    let alias = name;
    while (sql !== name && mentioned.has(alias)) {
      alias += '_';
    }
    return { sql, name, alias };
  });
  const as = (sql: string, name: string): string => (sql === name ? sql : `${sql} AS ${name}`);
  const select = `SELECT ${aliased.map(({ sql, alias }) => as(sql, alias)).join(',\n       ')}\n${clauses}`;
  if (aliased.every(({ name, alias }) => alias === name)) {
    return select;
  }
  return `SELECT ${aliased.map(({ name, alias }) => as(alias, name)).join(', ')} FROM (\n${select}\n) AS renamed`;
}

/**
 * Text that can be joined to others like it and still be told apart, NULL included. Unlike
 * `joinedText`, it names the text only once, which matters where that is long SQL.
 */
export function delimited(text: string, dialect: Dialect): string {
  return `coalesce(${dialect.concat(`replace(${text}, '|', '||')`, "'|;'")}, '|-')`;
}
