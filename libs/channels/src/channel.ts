import type { z } from 'zod';
import type { Fields, Setting } from '#libs/settings';
import type { AlertMessage } from './alert-message.js';

/** One attempt to send one message to one target. */
export interface SendRequest {
  /** The target as the check names it. */
  target: string;
  /** The alerts that the message reports, all of one kind. Only a grouped channel gets several. */
  messages: readonly [AlertMessage, ...AlertMessage[]];
  /** The same for every attempt at this message, so that a receiver can drop repeats. */
  messageId: string;
  /** The time of this attempt. */
  sentAt: Date;
  timeoutMs: number;
  /** Reads a secret setting, and has its value removed from any error that the attempt throws. */
  revealSecret: (setting: Setting) => string;
}

/**
 * A service that alerts can be sent to. Each has a folder here, and an entry in `CHANNELS`.
 *
 * Every command loads each folder's `channel.ts` in order to read assay.yml. So that file must stay
 * light, and `send` imports the client library and the message builder when it is first called.
 */
export interface Channel<Name extends string = string, Settings = unknown> {
  /** It is stored with checks and deliveries and names a queue, so it must never change. */
  name: Name;
  /** What the UI calls it. */
  label: string;
  /**
   * Whether a message opens an incident at the service, which stays open until Assay closes it. A
   * pager is also sent acknowledgements, and a mute never keeps a resolve from it.
   */
  isPager: boolean;
  /** Whether the alerts of one run wait for each other, and reach a target as one message. */
  isGrouped: boolean;

  /** Its key under `notifiers` in assay.yml. */
  settingsKey: string;
  /** The schema of what stands under that key. */
  settingsSchema(fields: Fields): z.ZodType<Settings>;

  /** Its key in a check's `notifier_group`. */
  checkKey: string;
  /**
   * Says what is wrong with a target that a check names, or gives null if it is valid. `settings`
   * is undefined if assay.yml has none for this channel.
   */
  validateTarget(target: string, settings: Settings | undefined): string | null;

  /**
   * Makes one attempt. To ask for another, throw a `DeliveryError` that is retryable; any other
   * error ends the delivery.
   */
  send(settings: Settings, request: SendRequest): Promise<void>;
}

/** The error for a delivery whose settings were taken out of assay.yml after it was queued. */
export function missingSettings(channel: string, target: string): Error {
  return new Error(`assay.yml has no ${channel} settings for "${target}"`);
}
