import { type Token, tokenize } from '#libs/sql';
import { messageOf } from '#libs/text';
import { isMapping, setEntry } from '#libs/yaml-file';
import { Entry } from './entry.js';

/** What a variable stands for. */
export interface Binding {
  /** Its value, or for a parameter its default. */
  value?: string;
  /** The name of the native parameter that gives it a value when the check runs. */
  parameter?: string;
  /** Whether it is a table's name, which SQL may need in quotes. */
  isName?: boolean;
}

/** Gives undefined for a variable that is not known. */
export type Lookup = (name: string) => Binding | undefined;

/**
 * The kind of text that a variable stands in; `sql text` is a string literal in SQL. A native check
 * can take a value at run time in all of them but plain `text`.
 */
type Place = 'sql' | 'sql text' | 'threshold' | 'text';

const REFERENCE = /\$\{([^}]*)\}/g;
const SQL_KEY = /(^|[ _])(filter|where|query|expression|condition|sql)$/;
const THRESHOLD_KEY = /^(must_|greater_than|less_than|warn$|fail$|checks$)/;
const NOW_LITERAL = /(?:\b(date|timestamp|timestamptz)\s*)?'\$\{\s*((?:soda\.)?NOW)\s*\}'/gi;

function fillIn(text: string, at: Entry, lookup: Lookup, place: Place): string {
  return text.replace(REFERENCE, (written, inner: string) => {
    const name = inner.trim();
    if (!/^[A-Za-z_][\w.-]*$/.test(name)) {
      at.refuse(`${written} is not supported; only a variable's name may stand there`);
    }
    const { value, parameter, isName } =
      lookup(name) ?? at.refuse(`the variable "${name}" has no value`);
    // Outside quotes, a default that is no number is a piece of SQL rather than a value.
    const isValue =
      place !== 'text' &&
      (place !== 'sql' || value === undefined || Number.isFinite(Number(value)));
    if (parameter !== undefined && isValue) {
      return `{{ ${parameter} }}`;
    }
    if (value === undefined) {
      return at.refuse(
        `the variable "${name}" needs a value on loading, since it is no threshold or SQL value`,
      );
    }
    return isName && place === 'sql' && !/^[a-z_][a-z\d_]*$/.test(value)
      ? `"${value.replaceAll('"', '""')}"`
      : value;
  });
}

/**
 * Turns `'${NOW}'` into `current_timestamp` if NOW has no value. A server loads a check once and
 * runs it often, so the time of loading would be wrong.
 */
function withRunningClock(text: string, lookup: Lookup): string {
  return text.replace(NOW_LITERAL, (written, type: string | undefined, name: string) => {
    if (lookup(name)) {
      return written;
    }
    return type ? `CAST(current_timestamp AS ${type})` : 'current_timestamp';
  });
}

/** Fills variables into SQL. A value inside quotes is escaped, so that it cannot end them. */
function inSql(sql: string, at: Entry, lookup: Lookup): string {
  let tokens: Token[];
  try {
    tokens = tokenize(sql);
  } catch (error) {
    return at.refuse(`${at.key}: ${messageOf(error)}`);
  }

  // Outside quotes a reference spans several tokens, so those are gathered and filled in together.
  let filled = '';
  let pending = '';
  for (const { kind, text, value } of tokens) {
    if (!text.includes('${')) {
      pending += text;
      continue;
    }
    filled += fillIn(pending, at, lookup, 'sql');
    pending = '';
    if (kind === 'escaped') {
      at.refuse(`a variable is not supported inside ${text}`);
    }
    if (kind === 'string') {
      filled += `'${fillIn(value, at, lookup, 'sql text').replaceAll("'", "''")}'`;
    } else if (kind === 'quoted') {
      filled += `"${fillIn(value, at, lookup, 'text').replaceAll('"', '""')}"`;
    } else {
      // The token is a comment, whose variables need no value.
      filled += ' ';
    }
  }
  return filled + fillIn(pending, at, lookup, 'sql');
}

/** A copy of `entry` with each `${NAME}` filled in, in its keys too. */
export function substitute(entry: Entry, lookup: Lookup, isFreshness = false): Entry {
  const { key, value } = entry;
  // A duration is worked out on loading, so its variables must be known by then.
  const placeOf = (text: string): Place =>
    THRESHOLD_KEY.test(key) && !isFreshness && !text.includes('freshness') ? 'threshold' : 'text';
  if (typeof value === 'string') {
    if (!value.includes('${')) {
      return entry;
    }
    const text = withRunningClock(value, lookup);
    return entry.with(
      SQL_KEY.test(key) ? inSql(text, entry, lookup) : fillIn(text, entry, lookup, placeOf(text)),
    );
  }
  if (isMapping(value)) {
    const children = entry.entries().map((child) => {
      const filled = substitute(child, lookup, isFreshness || child.key.includes('freshness'));
      return new Entry(
        fillIn(child.key, child.asKey(), lookup, placeOf(child.key)),
        filled.value,
        child.position,
      );
    });
    return entry.withEntries(children);
  }
  if (!Array.isArray(value)) {
    return entry;
  }
  const list: unknown[] = [];
  for (const [index, item] of entry.items().entries()) {
    setEntry(list, String(index), substitute(item, lookup, isFreshness).value, item.position);
  }
  return entry.with(list);
}
