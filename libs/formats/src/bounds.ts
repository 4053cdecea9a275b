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
  const ends = [excludesMin && min, excludesMax && max].flatMap((end) => (end ? end.text() : []));
  return { valid_min: min, valid_max: max, invalid_values: ends.length > 0 ? ends : undefined };
}
