import type { Check } from '#libs/model';
import type { Result } from '#libs/results';
import type { Alert } from './alert.js';
import type { ReferencedCheck } from './alert-modes.js';
import type { Delivery, PastDelivery } from './delivery.js';

/** A result, with what the store knows about it that the rules and the messages need. */
export interface StoredResult {
  id: string;
  runId: string;
  result: Result;
  /** When the executor took the check up, which is before its query began. */
  measuredAt: Date;
  /** The condition in words, such as "between 15,200 and 17,900". */
  expectation: string | null;
  /** Who pushed the value; null if it was measured. */
  pushedBy: string | null;
  /** Whether the value was pushed to a check that measures its own. */
  isAdvisory: boolean;
  /** The other groups of the same run and partition that did not pass. */
  otherGroups: NonNullable<Result['group']>[];
  /** The run or tick that its messages are grouped by. */
  groupKey: string;
}

/** A new result that has yet to be applied to its check's alerts. */
export interface Notice extends StoredResult {
  alertKey: string;
  /** Set only for a bad result of a check with an `only_if`. */
  referenced?: ReferencedCheck;
}

/** All that `decideAlerts` knows about one check. Each list has its oldest item first. */
export interface AlertSnapshot {
  check: Check;
  isArchived: boolean;
  notices: Notice[];
  /** The alerts that are open, await the end of a mute, or have just been changed by hand. */
  alerts: Alert[];
  /** The ids of the alerts that have just been changed by hand. */
  changedByHand: ReadonlySet<string>;
  /** The deliveries of `alerts`. Of several that are alike, only the last is listed. */
  deliveries: PastDelivery[];
  /** By id. It has the latest result of each alert that is muted or was changed by hand. */
  results: ReadonlyMap<string, StoredResult>;
}

/** What the store must write, in the transaction in which it took the snapshot. */
export interface AlertChanges {
  /** The new and the changed alerts, in the order in which they were opened. */
  alerts: Alert[];
  /** The new deliveries, in the order in which they must be sent. */
  deliveries: Delivery[];
}
