/** An event that was set aside because it is unparsable or invalid. */
export interface DeadLetter {
  /** The message's offset. Users know it as `position`. */
  position: number;
  reasons: readonly string[];
  /** The event as it came, or its text if that is not JSON. */
  record: unknown;
  /** The subjects that checks name in `rejected_to`. */
  subjects: readonly string[];
}
