import type { Column } from './column.js';

/** The SQL for a column or a nested value as it is stored, without the dialect's conversions. */
export function storedSql(column: Column, identifier: (name: string) => string): string {
  return column.expression ?? identifier(column.name);
}

export function isNested({ kind }: Column): boolean {
  return kind === 'array' || kind === 'map' || kind === 'struct';
}

/** Whether the values are lengths of time. A time of day counts as the time since midnight. */
export function isDuration({ kind }: Column): boolean {
  return kind === 'time' || kind === 'interval';
}

/** A decimal with a declared precision may hold NaN, but never an infinity. */
export function canBeInfinite({ family, holdsNaN, type }: Column): boolean {
  return family === 'float' || (holdsNaN === true && !type.includes('('));
}

export function canBeNaN({ family, holdsNaN }: Column): boolean {
  return family === 'float' || holdsNaN === true;
}
