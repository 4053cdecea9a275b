import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';

const CALL =
  /\{\{-?\s*(var|env_var)\(\s*['"]([^'"]+)['"]\s*(?:,\s*(?:'([^']*)'|"([^"]*)"|([-\w.]+))\s*)?\)\s*-?\}\}/g;

/** Fills in `var()` and `env_var()`. Any other Jinja needs dbt itself. */
export function rendered(entry: Entry, out: Translation, isSql = false): Entry {
  if (typeof entry.value !== 'string') {
    return entry;
  }
  const written = entry.value;
  const stray = /\{[{%].*?(?:[%}]\}|$)/s.exec(written.replace(CALL, ''));
  if (stray) {
    entry.refuse(`the Jinja in ${stray[0]} is not supported; var() and env_var() are`);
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
        (kind === 'env_var' ? out.context.environment?.[name] : undefined) ?? out.variable(name);
      const value =
        given ?? single ?? double ?? bare ?? entry.refuse(`the variable "${name}" has no value`);
      const isInQuotes =
        isSql && written.slice(0, offset).replace(CALL, '').split("'").length % 2 === 0;
      return isInQuotes ? value.replaceAll("'", "''") : value;
    },
  );
  return entry.with(filled);
}
