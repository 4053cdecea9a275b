import type { Channel } from './channel.js';
import { email } from './email/channel.js';
import { pagerduty } from './pagerduty/channel.js';
import { slack } from './slack/channel.js';
import { webhook } from './webhook/channel.js';

const TABLE = [slack, email, pagerduty, webhook] as const;

export type ChannelName = (typeof TABLE)[number]['name'];

/**
 * Every channel. The schemas of assay.yml and of checks, the notifier's queues and the API's enum
 * derive from this. A check's destinations are stored in this order, so add a channel at the end.
 */
export const CHANNELS: readonly Channel<ChannelName>[] = TABLE;

/**
 * The settings of the channels that assay.yml sets up. Each value is what its channel's
 * `settingsSchema` gave, and only that channel reads it.
 */
export type ChannelSettings = ReadonlyMap<ChannelName, unknown>;

/** The server's log gets the alerts that have nowhere else to go. No check can name it. */
export const LOG_CHANNEL = 'log';

/** What a delivery can go through: a channel, or the log. */
export const DELIVERY_CHANNELS = [...CHANNELS.map(({ name }) => name), LOG_CHANNEL] as const;
export type DeliveryChannel = (typeof DELIVERY_CHANNELS)[number];

/** Gives undefined for the log, and for a name that only another version of Assay has. */
export function findChannel(name: string): Channel<ChannelName> | undefined {
  return CHANNELS.find((channel) => channel.name === name);
}

export function isPager(name: DeliveryChannel): boolean {
  return findChannel(name)?.isPager ?? false;
}

export function isGrouped(name: DeliveryChannel): boolean {
  return findChannel(name)?.isGrouped ?? false;
}

export function channelLabel(name: DeliveryChannel): string {
  if (name === LOG_CHANNEL) {
    return "The server's log";
  }
  return findChannel(name)?.label ?? name;
}
