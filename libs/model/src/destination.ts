/** One place that a check's alerts go to. */
export interface Destination {
  /** The `name` of an entry in `CHANNELS`, in `libs/channels`. */
  channel: string;
  /** What the check names within that channel, such as an email address. */
  target: string;
}
