import type { Column } from './column.js';

/** A column's values as the engine stores them. */
export function storedSql(column: Column, identifier: (name: string) => string): string {
  return column.expression ?? identifier(column.name);
}

export function isNested({ kind }: Column): boolean {
  return kind === 'array' || kind === 'map' || kind === 'struct';
}

/** A time of day counts as the time since midnight. */
export function isDuration({ kind }: Column): boolean {
  return kind === 'time' || kind === 'interval';
}

/** A decimal with a precision holds NaN at most. */
export function canBeInfinite({ family, holdsNaN, type }: Column): boolean {
  return family === 'float' || (holdsNaN === true && !type.includes('('));
}

export function canBeNaN({ family, holdsNaN }: Column): boolean {
  return family === 'float' || holdsNaN === true;
}
