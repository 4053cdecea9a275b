import { type Column, type TypeFamily, typeParts, type ValueKind } from '#libs/sql';

const FAMILIES: [TypeFamily, RegExp][] = [
  ['integer', /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/],
  ['decimal', /^DECIMAL\([\d,]+\)$/],
  ['float', /^(FLOAT|DOUBLE)$/],
  ['boolean', /^BOOLEAN$/],
  ['text', /^(VARCHAR|ENUM\(.*\))$/s],
  ['date', /^DATE$/],
  ['timestamp', /^TIMESTAMP(_S|_MS|_NS)?$/],
  ['instant', /^TIMESTAMP WITH TIME ZONE$/],
];

const KINDS: [ValueKind, RegExp][] = [
  ['array', /\[\d*\]$/],
  ['struct', /^STRUCT\(/],
  ['map', /^MAP\(/],
  ['uuid', /^UUID$/],
  ['time', /^TIME(_NS)?$/],
  ['interval', /^INTERVAL$/],
  ['binary', /^BLOB$/],
  ['json', /^JSON$/],
];

export function familyOf(type: string): TypeFamily {
  return FAMILIES.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other';
}

export function columnOf(name: string, type: string): Column {
  const column: Column = { name, type, family: familyOf(type) };
  if (type === 'TIMESTAMP_NS') {
    return { ...column, hasNanoseconds: true };
  }
  const kind = KINDS.find(([, pattern]) => pattern.test(type))?.[0];
  if (kind === 'array') {
    return { ...column, kind, parts: [columnOf('', type.slice(0, type.lastIndexOf('[')))] };
  }
  return kind ? { ...column, kind, parts: typeParts(type, kind, columnOf) } : column;
}
