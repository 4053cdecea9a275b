import { z } from 'zod';
import type { Setting } from '#libs/settings';
import { suggestion } from '#libs/text';
import { mapping } from '#libs/yaml-file';
import { type Channel, missingSettings } from '../channel.js';

export interface PagerDutySettings {
  eventsUrl: Setting | undefined;
  /** The routing key of each policy, by the policy's name. */
  policies: ReadonlyMap<string, Setting>;
}

/** Sends Events v2. A target is the name of a policy in assay.yml. */
export const pagerduty: Channel<'pagerduty', PagerDutySettings> = {
  name: 'pagerduty',
  label: 'PagerDuty',
  isPager: true,
  // A page goes alone, so that it is never late, and closes with its own check and no other.
  isGrouped: false,

  settingsKey: 'pagerduty',
  settingsSchema: ({ setting }) =>
    mapping({ events_url: setting.optional(), policies: z.record(z.string(), setting) }).transform(
      ({ events_url, policies }) => ({
        eventsUrl: events_url,
        policies: new Map(Object.entries(policies)),
      }),
    ),

  checkKey: 'pagerduty_policy',
  validateTarget(target, settings) {
    const names = [...(settings?.policies.keys() ?? [])];
    if (names.includes(target)) {
      return null;
    }
    const advice =
      suggestion(target, names) || '; add it under notifiers.pagerduty.policies in assay.yml';
    return `unknown pager policy "${target}"${advice}`;
  },

  async send(settings, { target, messages, timeoutMs, revealSecret }) {
    const policy = settings.policies.get(target);
    if (!policy) {
      throw missingSettings(pagerduty.name, target);
    }

    const { sendPage } = await import('./send.js');
    const routingKey = revealSecret(policy);
    await sendPage({ routingKey, eventsUrl: settings.eventsUrl?.reveal(), timeoutMs }, messages[0]);
  },
};
