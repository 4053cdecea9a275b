import { isIP } from 'node:net';
import { Exact, parseExact } from '#libs/results';
import { anyOf, type Column, isNested } from '#libs/sql';
import { parseInterval } from '#libs/time';
import { HEX_SPELLINGS, unmapped } from '../equality/identifiers.js';
import { comparableText, shownText, type Side } from '../equality/index.js';
import { type ListOptions, skipOrRefuse } from './listed-options.js';

// Lists of values for the types that are neither numbers, text nor dates.

const TEXT: Column = { name: '', type: 'text', family: 'text' };

/** Such as N/A, -1 or the empty text, which a list may name for any column. */
const PLACEHOLDER = /^(?:[\p{L} /.?#_-]*|-?\d+)$/u;

const among = (sql: string, items: readonly string[]): string | null =>
  items.length > 0 ? `${sql} IN (${[...new Set(items)].join(', ')})` : null;

/**
 * A time of day or an interval in seconds, written as SQL or Assay would write it; null if it is
 * neither.
 */
export function secondsOf(value: string): string | null {
  const seconds = parseExact(value) ?? parseInterval(value);
  return seconds !== null && new Exact(seconds).isFinite() ? new Exact(seconds).toFixed() : null;
}

/**
 * Reads each value. One that cannot be read is left out if it is a placeholder, and else reported.
 */
function readEach(
  values: readonly string[],
  read: (value: string) => string | null,
  onUnreadable: (value: string) => void,
): string[] {
  const items: string[] = [];
  for (const value of values) {
    const item = read(value.trim());
    if (item !== null) {
      items.push(item);
    } else if (!PLACEHOLDER.test(value)) {
      onUnreadable(value);
    }
  }
  return items;
}

function isListedDuration(
  { column, dialect }: Side,
  values: readonly string[],
  options: ListOptions,
): string | null {
  const example = column.kind === 'time' ? '08:30:00' : '1 day 02:00:00';
  const seconds = readEach(values, secondsOf, (value) =>
    skipOrRefuse(value, column, example, options),
  );
  if (seconds.length === 0) {
    return null;
  }
  const asDecimal: Column = { ...column, type: 'Decimal(38, 9)', family: 'decimal' };
  return dialect.isAmong(
    dialect.comparableSeconds(dialect.column(column), column),
    seconds,
    asDecimal,
  );
}

function isListedHex(
  side: Side,
  kind: 'uuid' | 'mac',
  values: readonly string[],
  options: ListOptions,
): string | null {
  const example = kind === 'uuid' ? '123e4567-e89b-12d3-a456-426614174000' : '08:00:2b:01:02:03';
  const read = (value: string): string | null =>
    new RegExp(HEX_SPELLINGS[kind]).test(value)
      ? side.dialect.text(value.replace(/\W/g, '').toLowerCase())
      : null;
  const digits = readEach(values, read, (value) =>
    skipOrRefuse(value, side.column, example, options),
  );
  return among(comparableText(side, { ...side, column: TEXT }), digits);
}

function isListedAddress(
  side: Side,
  values: readonly string[],
  options: ListOptions,
): string | null {
  const { column, dialect } = side;
  const read = (value: string): string | null => {
    const [address = '', prefix] = value.replace(/(?<=\.\d+)\/32$|\/128$/, '').split('/');
    if (isIP(address) === 0) {
      return null;
    }
    // Only PostgreSQL's types hold a whole network.
    if (prefix !== undefined) {
      return dialect.tellsIpVersionsApart ? dialect.addressText(dialect.text(value), TEXT) : null;
    }
    const text = dialect.addressText(dialect.text(address), TEXT);
    return dialect.tellsIpVersionsApart ? text : unmapped(text);
  };
  const addresses = readEach(values, read, (value) =>
    skipOrRefuse(value, column, '10.0.0.1 or 2001:db8::1', options),
  );
  return among(comparableText(side, side), addresses);
}

/** Bytes are written as hexadecimal after \x or 0x, or as the text whose UTF-8 they are. */
function isListedBytes(side: Side, values: readonly string[]): string | null {
  const { dialect } = side;
  const hex = values.map(
    (value) =>
      /^[\\0]x((?:[0-9a-f]{2})*)$/i.exec(value)?.[1]?.toLowerCase() ??
      Buffer.from(value).toString('hex'),
  );
  return among(
    comparableText(side, side),
    hex.map((value) => dialect.text(value)),
  );
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * A test for an empty list, a whole number or a word, which spares the engine parsing each row's
 * JSON. Null for any other value.
 */
function plainTest(side: Side, value: string): string | null {
  const { column, dialect } = side;
  const isEmpty = value === '[]' || value === '{}';
  if (isEmpty && (column.kind === 'array' || column.kind === 'map')) {
    return `${dialect.size(dialect.column(column), column)} = 0`;
  }
  if (column.kind !== 'json') {
    return null;
  }
  if (isEmpty) {
    return dialect.matches(
      shownText(side),
      `^\\s*[${value === '[]' ? '\\[' : '{'}]\\s*[\\]}]\\s*$`,
    );
  }
  if (/^-?\d+$/.test(value)) {
    return dialect.matches(shownText(side), `^${value}(?:\\.0+)?$`);
  }
  // A word stands for a JSON string, unless it is null, true or false.
  if (/^\s*[[{\d-]/.test(value) && isJson(value)) {
    return null;
  }
  return `${shownText(side)} = ${dialect.text(isJson(value) ? value : JSON.stringify(value))}`;
}

function mayBeOfType(column: Column, value: string): boolean {
  if (column.kind === 'json') {
    return true;
  }
  return isNested(column) ? /^\s*[[{(]|=>/.test(value) : !PLACEHOLDER.test(value);
}

/** The engine reads each value as the column's type, and refuses one that it cannot. */
function isListedByEngine(side: Side, values: readonly string[]): string | null {
  const { column, dialect } = side;
  const plainTests = values.map((value) => plainTest(side, value));
  const toRead = values.filter(
    (value, index) => plainTests[index] === null && mayBeOfType(column, value),
  );
  const texts = toRead.map((value) => {
    const expression = dialect.fromText(dialect.text(value), column);
    return comparableText({ ...side, column: { ...column, expression } }, side);
  });
  const isAny = anyOf(
    ...plainTests,
    among(dialect.bytewise(`(${comparableText(side, side)})`), texts),
  );
  return isAny && `coalesce(${isAny}, FALSE)`;
}

/** As `isListed`, for a column of the family `other`. Null if no value can match. */
export function isListedAsOther(
  side: Side,
  values: readonly string[],
  options: ListOptions,
): string | null {
  const { column, dialect } = side;
  const { kind } = column;
  if (kind === 'time' || kind === 'interval') {
    return isListedDuration(side, values, options);
  }
  if (kind === 'uuid' || kind === 'mac') {
    return isListedHex(side, kind, values, options);
  }
  if (kind === 'network') {
    return isListedAddress(side, values, options);
  }
  // A value may also be copied from a sample, where it stands as the engine shows it.
  const isShown = among(
    dialect.bytewise(shownText(side)),
    values.map((value) => dialect.text(value)),
  );
  if (kind === 'binary') {
    return anyOf(isShown, isListedBytes(side, values));
  }
  return anyOf(isShown, isListedByEngine(side, values));
}
