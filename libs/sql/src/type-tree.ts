export interface TypeField {
  /** Null in a tuple, whose fields have only positions. */
  name: string | null;
  type: TypeTree;
}

/** A parsed type. A scalar's name is as it was written, with its size: `DECIMAL(12,2)`. */
export type TypeTree =
  | { kind: 'scalar'; name: string }
  | { kind: 'list'; element: TypeTree; length?: string }
  | { kind: 'map'; key: TypeTree; value: TypeTree }
  | { kind: 'struct'; fields: TypeField[] };

/** A type that is nested deeper than this is left unparsed, as a scalar. */
const MAX_DEPTH = 100;

const QUOTED = /"(?:[^"]|"")*"|`(?:[^`\\]|\\.)*`|'(?:[^'\\]|\\.)*'/;
const LIST_SUFFIX = /(?:\barray ?)?\[(\d*)\]$|\sarray$/i;
const WITH_ARGUMENTS = /^(\w+)\s*(?:\((.*)\)|<(.*)>)$/s;
const NAMED_FIELD = new RegExp(`^(${QUOTED.source}|[^\\s:(<[]+)(?:\\s*:|\\s)(.+)$`, 's');
/** Types of several words, whose first word is not the name of a field. */
const SEVERAL_WORDS = /^\w+\s+(?:precision|varying|with|without|unsigned|(?:year|day)\s+to)\b/i;

/** Splits at the commas that are in no brackets or quotes. */
export function splitArguments(text: string): string[] {
  const found: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: mark, index } of text.matchAll(new RegExp(`${QUOTED.source}|[(<>),]`, 'gs'))) {
    if (mark === '(' || mark === '<') {
      depth += 1;
    }
    if (mark === ')' || mark === '>') {
      depth -= 1;
    }
    if (mark === ',' && depth === 0) {
      found.push(text.slice(start, index).trim());
      start = index + 1;
    }
  }
  return [...found, text.slice(start).trim()];
}

function unquoted(name: string): string {
  if (name.startsWith('"')) {
    return name.slice(1, -1).replaceAll('""', '"');
  }
  return name.startsWith('`') ? name.slice(1, -1).replace(/\\(.)/gs, '$1') : name;
}

/** A field's name, if it has one, and its type as it was written. */
export function splitField(text: string): { name: string | null; type: string } {
  const match = SEVERAL_WORDS.test(text) ? null : NAMED_FIELD.exec(text);
  const [, name, type = text] = match ?? [];
  return { name: name === undefined ? null : unquoted(name), type: type.trim() };
}

function parseField(text: string, depth: number): TypeField {
  const { name, type } = splitField(text);
  return { name, type: parseType(type, depth) };
}

/**
 * Reads a type as any engine writes it: `int[]`, `Array(Int32)`, `array<int>`, `STRUCT(a INTEGER)`,
 * `row(a integer)`. ClickHouse's wrappers, such as Nullable, only say how values are stored and are
 * left out.
 */
export function parseType(written: string, depth = 0): TypeTree {
  const text = written.trim();
  const scalar: TypeTree = { kind: 'scalar', name: text };
  if (depth > MAX_DEPTH) {
    return scalar;
  }

  const suffix = LIST_SUFFIX.exec(text);
  if (suffix) {
    const element = parseType(text.slice(0, suffix.index), depth + 1);
    return suffix[1] ? { kind: 'list', element, length: suffix[1] } : { kind: 'list', element };
  }
  return parseWithArguments(text, depth) ?? scalar;
}

/** Parses a type such as `map(a, b)` or `array<a>`. Gives null for any that holds no other type. */
function parseWithArguments(text: string, depth: number): TypeTree | null {
  const inner = (part: string): TypeTree => parseType(part, depth + 1);
  const [, name = '', inRound, inAngle] = WITH_ARGUMENTS.exec(text) ?? [];
  const parts = splitArguments(inRound ?? inAngle ?? '');
  const [first = '', second = ''] = parts;
  const struct = (): TypeTree => ({
    kind: 'struct',
    fields: parts.map((part) => parseField(part, depth + 1)),
  });
  switch (name.toLowerCase()) {
    case 'nullable':
    case 'lowcardinality':
      return inner(first);
    case 'simpleaggregatefunction':
      return inner(second);
    case 'array':
    case 'list':
      return parts.length === 1 ? { kind: 'list', element: inner(first) } : null;
    case 'map':
      return parts.length === 2 ? { kind: 'map', key: inner(first), value: inner(second) } : null;
    case 'struct':
    case 'row':
    case 'tuple':
      return struct();
    case 'nested':
      return { kind: 'list', element: struct() };
    default:
      return null;
  }
}

/** A type in DuckDB's spelling. `quote` writes the name of a field. */
export function formatType(type: TypeTree, quote: (name: string) => string): string {
  switch (type.kind) {
    case 'scalar':
      return type.name;
    case 'list':
      return `${formatType(type.element, quote)}[${type.length ?? ''}]`;
    case 'map':
      return `MAP(${formatType(type.key, quote)}, ${formatType(type.value, quote)})`;
    case 'struct': {
      const fields = type.fields.map(
        (field) => `${quote(field.name ?? '')} ${formatType(field.type, quote)}`,
      );
      return `STRUCT(${fields.join(', ')})`;
    }
  }
}
