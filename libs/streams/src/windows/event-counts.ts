/**
 * What became of a window group's messages. With the events in windows, the counts other than
 * `flawed` add up to `received`. Checkpoints and the API have these keys.
 */
export interface EventCounts {
  received: number;
  /** Not JSON, not in the layout, or without a time. */
  unparsable: number;
  /** Invalid by the schema. */
  rejected: number;
  /** Arrived after the watermark had closed all of their windows. */
  late: number;
  /** Outliers whose time, far ahead of the others, was never confirmed. */
  ahead: number;
  /** Replaced by a later event with the same unique key. */
  deduplicated: number;
  /** In windows that were given up, as when a limit was passed. */
  dropped: number;
  /** Measured in spite of a failed cast, or of a rule that only counts. */
  flawed: number;
}

export const zeroCounts = (): EventCounts => ({
  received: 0,
  unparsable: 0,
  rejected: 0,
  late: 0,
  ahead: 0,
  deduplicated: 0,
  dropped: 0,
  flawed: 0,
});
