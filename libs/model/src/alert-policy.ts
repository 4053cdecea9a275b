import type { FixedThreshold } from '#libs/conditions';

/** When destinations hear of a bad result, other than on a change. */
export type AlertPolicy =
  | { mode: 'every_time' }
  | { mode: 'first_k'; k: number }
  | { mode: 'only_if'; check: string; condition?: FixedThreshold };
