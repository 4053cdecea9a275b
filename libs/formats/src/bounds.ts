import type { Mapping } from '#libs/yaml-file';
import type { Entry } from './entry.js';

export interface Bounds {
  min?: Entry | undefined;
  max?: Entry | undefined;
  excludesMin?: boolean | undefined;
  excludesMax?: boolean | undefined;
}

/**
 * The rules for values within these bounds. Native bounds are inclusive, so an open end is also an
 * invalid value.
 */
export function boundRules({ min, max, excludesMin, excludesMax }: Bounds): Mapping {
  const excluded: string[] = [];
  if (min && excludesMin) {
    excluded.push(min.text());
  }
  if (max && excludesMax) {
    excluded.push(max.text());
  }
  return {
    valid_min: min,
    valid_max: max,
    invalid_values: excluded.length > 0 ? excluded : undefined,
  };
}
