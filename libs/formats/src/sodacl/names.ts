import type { Entry } from '../entry.js';

/** A name in quotes, or a bare one. */
export const NAME = '(?:"(?:[^"]|"")+"|`[^`]+`|[^\\s"`.,()[\\]]+)';
export const TABLE = `${NAME}(?:\\.${NAME}){0,2}`;
const PIECE = `"[^"]*"|'[^']*'|[^()"']`;
const bracketsAround = (inner: string): string => `(?:${PIECE}|\\(${inner}\\))*`;
/** What stands between the brackets of a metric, where brackets may go three deep. */
export const ARGUMENTS = bracketsAround(bracketsAround(bracketsAround(`(?:${PIECE})*`)));

/** Soda pastes names into SQL, so a bare one folds to lower case. */
function unquote(name: string): string {
  if (name.startsWith('"')) {
    return name.slice(1, -1).replaceAll('""', '"');
  }
  return name.startsWith('`') ? name.slice(1, -1) : name.toLowerCase();
}

export function splitArguments(text: string): string[] {
  const argument = new RegExp(`(?:(?!,)(?:${PIECE})|\\(${ARGUMENTS}\\))+`, 'g');
  return (text.match(argument) ?? []).map((part) => part.trim()).filter(Boolean);
}

/**
 * Soda pastes a metric's argument into SQL, so it may be a cast or a sum. A hyphen alone is part of
 * a name.
 */
export function isExpression(written: string): boolean {
  return /::|->|\s-\s|[(.+*/|]/.test(written.replace(/"[^"]*"|`[^`]*`/g, ''));
}

export function columnName(written: string): string {
  return unquote(written.trim());
}

export interface TableReference {
  parts: string[];
  /** The name of one of its dataset filters. */
  filter: string | undefined;
}

/** Reads `schema.table [filter]`. */
export function tableReference(text: string, at: Entry): TableReference {
  const [, table, filter] =
    new RegExp(`^(${TABLE})\\s*(?:\\[([^\\]]+)\\])?$`).exec(text.trim()) ?? [];
  if (table === undefined) {
    return at.refuse(
      `"${text}" is not the name of a dataset; put one with spaces in double quotes`,
    );
  }
  return { parts: (table.match(new RegExp(NAME, 'g')) ?? []).map(unquote), filter: filter?.trim() };
}

/** A metric with its arguments, such as `avg(amount)`. */
export interface MetricCall {
  name: string;
  /** As written. */
  args: string[];
}

/** Reads `avg(amount)`, and gives what follows it too. */
export function readCall(text: string, line: Entry): MetricCall & { rest: string } {
  const [, name = '', args = '', rest = ''] =
    new RegExp(`^([\\p{L}_][\\p{L}\\p{N}_-]*)\\s*(?:\\((${ARGUMENTS})\\))?(.*)$`, 'su').exec(
      text,
    ) ?? line.refuse(`"${text}" is not a check such as "row_count > 0"`);
  return { name, args: splitArguments(args), rest: rest.trim() };
}
