import type { Dialect } from './dialect.js';

/** Joins conditions with AND, leaving out nulls; null if none is left. */
export function allOf(...conditions: (string | null)[]): string | null {
  const given = [...new Set(conditions)].filter((condition) => condition !== null);
  return given.length > 1 ? given.map(bracketed).join(' AND ') : (given[0] ?? null);
}

/** Joins conditions with OR, leaving out nulls; null if none is left. */
export function anyOf(...conditions: (string | null)[]): string | null {
  const given = conditions.filter((condition) => condition !== null);
  return given.length > 1 ? `(${given.join(' OR ')})` : (given[0] ?? null);
}

/** Brackets a condition that may hold OR or MySQL's XOR, which bind more loosely than AND. */
function bracketed(condition: string): string {
  return /(?<![a-z_])x?or\b/i.test(condition) ? `(${condition})` : condition;
}

/**
 * Joins several texts into one key. A length before each keeps ("ab", "c") apart from ("a", "bc"),
 * and NULL apart from any text.
 */
export function joinedText(texts: readonly string[], dialect: Dialect): string {
  const parts = texts.map((text) => {
    const length = dialect.toText(dialect.length(text));
    return `coalesce(${dialect.concat(length, "':'", text)}, '-')`;
  });
  return dialect.concat(...parts);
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
 * Writes `SELECT outputs clauses` so that a name in it always means the input's column. On
 * ClickHouse an alias hides a column of the same name. So if the SQL mentions an output's name, the
 * output gets a temporary alias, and a second SELECT around the first renames it. `clauses` must
 * therefore not refer to outputs by name. `searched` is the part of the clauses that can name the
 * input's columns.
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

  const innerList = aliased.map(({ sql, alias }) => withAlias(sql, alias)).join(',\n       ');
  const select = `SELECT ${innerList}\n${clauses}`;
  if (aliased.every(({ name, alias }) => alias === name)) {
    return select;
  }

  const outerList = aliased.map(({ name, alias }) => withAlias(alias, name)).join(', ');
  return `SELECT ${outerList} FROM (\n${select}\n) AS renamed`;
}

function withAlias(sql: string, alias: string): string {
  return sql === alias ? sql : `${sql} AS ${alias}`;
}

/**
 * Escapes and terminates a text, so that a concatenation of such texts is unambiguous, even with
 * NULLs. Unlike `joinedText`, it writes the text's SQL only once, which matters where that is long.
 */
export function delimited(text: string, dialect: Dialect): string {
  return `coalesce(${dialect.concat(`replace(${text}, '|', '||')`, "'|;'")}, '|-')`;
}
