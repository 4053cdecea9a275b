export interface Destination {
  channel: 'slack' | 'email' | 'pagerduty' | 'webhook';
  /** A channel, an address, or the name of a policy or webhook. */
  target: string;
}
