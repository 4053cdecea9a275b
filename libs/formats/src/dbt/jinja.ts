import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';

/** `{{ var('name', default) }}`. The default is in single quotes, in double quotes, or bare. */
const CALL =
  /\{\{-?\s*(var|env_var)\(\s*['"]([^'"]+)['"]\s*(?:,\s*(?:'([^']*)'|"([^"]*)"|([-\w.]+))\s*)?\)\s*-?\}\}/g;

/** Fills in `var()` and `env_var()`. Any other Jinja needs dbt itself, and is refused. */
export function rendered(entry: Entry, translation: Translation): Entry {
  return render(entry, translation, { isSql: false });
}

/** Like `rendered`, but a value inside an SQL string has its quotes escaped. */
export function renderedSql(entry: Entry, translation: Translation): Entry {
  return render(entry, translation, { isSql: true });
}

function render(entry: Entry, translation: Translation, { isSql }: { isSql: boolean }): Entry {
  if (typeof entry.value !== 'string') {
    return entry;
  }
  const written = entry.value;
  const otherJinja = /\{[{%].*?(?:[%}]\}|$)/s.exec(written.replace(CALL, ''));
  if (otherJinja) {
    entry.refuse(`the Jinja in ${otherJinja[0]} is not supported; var() and env_var() are`);
  }

  const filled = written.replace(
    CALL,
    (
      _,
      kind: string,
      name: string,
      single?: string,
      double?: string,
      bare?: string,
      offset?: number,
    ) => {
      const given =
        (kind === 'env_var' ? translation.context.environment?.[name] : undefined) ??
        translation.variable(name);
      const value =
        given ?? single ?? double ?? bare ?? entry.refuse(`the variable "${name}" has no value`);
      // An odd number of quotes before the call means that it stands inside a string.
      const isInQuotes =
        isSql && written.slice(0, offset).replace(CALL, '').split("'").length % 2 === 0;
      return isInQuotes ? value.replaceAll("'", "''") : value;
    },
  );
  return entry.with(filled);
}
