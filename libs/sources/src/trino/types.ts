import type { Column, TypeFamily } from '#libs/sql';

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

export function columnOf(name: string, type: string): Column {
  return { name, type, family: FAMILIES.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other' };
}
