import type { Column, Dialect, ValueKind } from '#libs/sql';
import { FORMATS } from '../formats.js';
import { type Comparable, finished, shownText, type Side, whereSpelled } from './side.js';

/** How people and engines spell the values that are a fixed number of hexadecimal digits. */
export const HEX_SPELLINGS = {
  uuid: '^[{]?(?:[0-9A-Fa-f]{4}-?){8}[}]?$',
  mac: '^(?:[0-9A-Fa-f]{2}[-:.]?){6,8}$',
};

/** How PostgreSQL exports bytes. */
const ESCAPED_BYTES = '^\\\\x(?:[0-9a-f]{2})*$';

function hexDigits(text: string, dialect: Dialect): string {
  const withoutMarks = [...'-:.{}'].reduce(
    (sql, mark) => `replace(${sql}, ${dialect.text(mark)}, '')`,
    text,
  );
  return `lower(${withoutMarks})`;
}

/**
 * Turns ::ffff:10.0.0.1 back into 10.0.0.1. An engine with one type for IPv4 and IPv6 stores it so.
 */
export function unmapped(address: string): string {
  return `CASE WHEN ${address} LIKE '::ffff:%.%' THEN substr(${address}, 8) ELSE ${address} END`;
}

function addressOf({ column, dialect }: Side): string {
  const sql = dialect.column(column);
  if (column.kind === 'network') {
    return dialect.addressText(sql, column);
  }
  const isAddress = dialect.matches(sql, FORMATS.get('ip address') ?? '');
  const withoutPrefix = `CASE WHEN ${sql} LIKE '%.%' THEN replace(${sql}, '/32', '') ELSE replace(lower(${sql}), '/128', '') END`;
  return `CASE WHEN ${isAddress} THEN ${dialect.addressText(sql, column)} ELSE ${withoutPrefix} END`;
}

function bytesOf({ column, dialect }: Side): string {
  const sql = dialect.column(column);
  const hex = dialect.toHex(sql, column);
  if (column.kind === 'binary') {
    return hex;
  }
  return `CASE WHEN ${dialect.matches(sql, ESCAPED_BYTES)} THEN substr(${sql}, 3) ELSE ${hex} END`;
}

const IDENTIFIERS: readonly (ValueKind | undefined)[] = ['uuid', 'mac', 'network', 'binary'];

/**
 * The kind as which two columns compare, if they are of one of these kinds or one of them is text;
 * else null.
 */
export function identifierKind(a: Column, b: Column): ValueKind | null {
  // An engine without a type for them keeps a UUID as 16 bytes.
  if ([a.kind, b.kind].includes('uuid') && [a.kind, b.kind].includes('binary')) {
    return 'uuid';
  }
  const kind = a.kind ?? b.kind;
  const fits = (column: Column): boolean => column.kind === kind || column.family === 'text';
  return kind && IDENTIFIERS.includes(kind) && fits(a) && fits(b) ? kind : null;
}

export function comparableIdentifier(own: Side, other: Side, kind: ValueKind): Comparable {
  const { column, dialect } = own;
  if (kind === 'binary' || column.kind === 'binary') {
    return finished(bytesOf(own));
  }
  if (kind === 'network') {
    const keepsVersions = dialect.tellsIpVersionsApart && other.dialect.tellsIpVersionsApart;
    return keepsVersions ? finished(addressOf(own)) : { source: addressOf(own), finish: unmapped };
  }
  const source = shownText(own);
  if (column.kind === other.column.kind) {
    return finished(source);
  }
  if (column.kind === kind) {
    return finished(hexDigits(source, dialect));
  }
  const pattern = kind === 'uuid' ? HEX_SPELLINGS.uuid : HEX_SPELLINGS.mac;
  return {
    source,
    finish: (text) => whereSpelled(text, pattern, hexDigits(text, dialect), dialect),
  };
}
