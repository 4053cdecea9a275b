import { z } from 'zod';
import type { Setting } from '#libs/settings';
import { suggestion } from '#libs/text';
import { mapping, oneOrMany } from '#libs/yaml-file';
import { type Channel, missingSettings } from '../channel.js';

/** The endpoints by name. An endpoint has several secrets while one replaces another. */
export type WebhookSettings = ReadonlyMap<string, { url: Setting; secret: Setting[] }>;

const HOW_TO_ADD = '; add it under notifiers.webhooks in assay.yml';

/** Posts signed JSON. A target is the name of an endpoint in assay.yml. */
export const webhook: Channel<'webhook', WebhookSettings> = {
  name: 'webhook',
  label: 'Webhook',
  isPager: false,
  isGrouped: true,

  settingsKey: 'webhooks',
  settingsSchema({ setting }) {
    const secrets = oneOrMany(setting).refine((list) => list.length > 0, {
      error: 'a webhook needs a secret',
    });
    return z
      .record(z.string(), mapping({ url: setting, secret: secrets }))
      .transform((endpoints) => new Map(Object.entries(endpoints)));
  },

  checkKey: 'webhook',
  validateTarget(target, endpoints) {
    const names = [...(endpoints?.keys() ?? [])];
    if (names.includes(target)) {
      return null;
    }
    // The message does not quote a URL, which may hold a token.
    if (target.includes('/')) {
      return `a check names a webhook, not its URL${HOW_TO_ADD}`;
    }
    return `unknown webhook "${target}"${suggestion(target, names) || HOW_TO_ADD}`;
  },

  async send(endpoints, { target, messages, messageId, sentAt, timeoutMs, revealSecret }) {
    const endpoint = endpoints.get(target);
    if (!endpoint) {
      throw missingSettings(webhook.name, target);
    }

    const { sendWebhook } = await import('./send.js');
    const url = revealSecret(endpoint.url);
    const secrets = endpoint.secret.map(revealSecret);
    await sendWebhook({ url, secrets, timeoutMs }, { id: messageId, sentAt }, messages);
  },
};
