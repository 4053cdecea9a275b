import type { z } from 'zod';
import { type ChannelName, CHANNELS, type ChannelSettings } from '#libs/channels';
import { type Fields, wholeNumber } from '#libs/settings';
import { mapping } from '#libs/yaml-file';

export interface NotifiersConfig {
  channels: ChannelSettings;
  /** How long a message waits for the rest of its run at most. */
  groupWaitMs: number;
  timeoutMs: number;
  /**
   * The most attempts at a delivery. The wait between them starts at `firstDelayMs` and doubles.
   */
  attempts: number;
  firstDelayMs: number;
}

function channelSettingsOf(notifiers: Record<string, unknown>): ChannelSettings {
  const settings = new Map<ChannelName, unknown>();
  for (const { name, settingsKey } of CHANNELS) {
    if (notifiers[settingsKey] !== undefined) {
      settings.set(name, notifiers[settingsKey]);
    }
  }
  return settings;
}

/**
 * The schema of `notifiers` in assay.yml: a key for each channel, and the limits that they share.
 */
export function notifiersSchema(fields: Fields): z.ZodType<NotifiersConfig> {
  const { plain, milliseconds } = fields;
  const channelKeys = Object.fromEntries(
    CHANNELS.map((channel) => [channel.settingsKey, channel.settingsSchema(fields).optional()]),
  );
  return mapping({
    ...channelKeys,
    group_wait: milliseconds.default(30_000),
    timeout: milliseconds.default(15_000),
    attempts: plain(wholeNumber(1, 100)).default(16),
    retry_delay: milliseconds.default(1000),
  }).transform((notifiers) => ({
    channels: channelSettingsOf(notifiers),
    groupWaitMs: notifiers.group_wait,
    timeoutMs: notifiers.timeout,
    attempts: notifiers.attempts,
    firstDelayMs: notifiers.retry_delay,
  }));
}
