import { type Column, type TypeFamily, typeParts, type ValueKind } from '#libs/sql';

const FAMILIES: [TypeFamily, RegExp][] = [
  ['integer', /^(tinyint|smallint|integer|bigint)$/],
  ['decimal', /^(decimal\(|number$)/],
  ['float', /^(real|double)$/],
  ['boolean', /^boolean$/],
  ['text', /^(var)?char\b/],
  ['date', /^date$/],
  ['timestamp', /^timestamp(\(\d+\))?$/],
  ['instant', /^timestamp(\(\d+\))? with time zone$/],
];

const KINDS: [ValueKind, RegExp][] = [
  ['array', /^array\(/],
  ['struct', /^row\(/],
  ['map', /^map\(/],
  ['uuid', /^uuid$/],
  ['network', /^ipaddress$/],
  ['time', /^time(\(\d+\))?$/],
  ['interval', /^interval day to second$/i],
  ['binary', /^varbinary$/],
  ['json', /^json$/],
];

export function columnOf(name: string, type: string): Column {
  const kind = KINDS.find(([, pattern]) => pattern.test(type))?.[0];
  return {
    name,
    type,
    family: FAMILIES.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other',
    ...(kind && { kind, parts: typeParts(type, kind, columnOf) }),
    ...(type === 'number' && { holdsNaN: true }),
    ...(type.startsWith('char') && { isPadded: true }),
    ...(/^timestamp\(([7-9]|1\d)\)/.test(type) && { hasNanoseconds: true }),
  };
}
