import type { FixedThreshold } from '#libs/conditions';

/**
 * When destinations are notified of a bad result. Without a policy, they are notified only of
 * changes.
 */
export type AlertPolicy =
  | { mode: 'every_time' }
  | { mode: 'first_k'; k: number }
  | { mode: 'only_if'; check: string; condition?: FixedThreshold };
