import { z } from 'zod';
import type { Config } from '#libs/config';
import type { Destination } from '#libs/model';
import { suggestion } from '#libs/text';
import { mapping, oneOrMany, readWith, text } from '#libs/yaml-file';

const SLACK_CHANNEL = /^[#@]?[\p{L}\p{M}\p{N}_.-]{1,80}$/u;
const EMAIL_ADDRESS = /^[^\s@<>(),;:"\\\p{Cc}]{1,64}@[\p{L}\p{N}][\p{L}\p{N}.-]{0,252}$/u;

/** One target, a list of them, or several in one line with commas between. */
function targets(
  channel: Destination['channel'],
  fault: (target: string) => string | null,
): z.ZodType<Destination[]> {
  const read = (written: string): Destination[] =>
    written.split(',').map((part) => {
      const target = part.trim();
      const message = fault(target);
      if (message !== null) {
        throw new Error(message);
      }
      return { channel, target };
    });
  return oneOrMany(text.transform(readWith(read))).transform((lists) => lists.flat());
}

export function notifierSchema({ notifiers }: Config): z.ZodType<Destination[]> {
  const policies = [...(notifiers.pagerduty?.policies.keys() ?? [])];
  const policyFault = (name: string): string | null =>
    policies.includes(name)
      ? null
      : `unknown pager policy "${name}"${suggestion(name, policies) || '; add it under notifiers.pagerduty.policies in assay.yml'}`;
  const webhooks = [...(notifiers.webhook?.keys() ?? [])];
  const webhookFault = (name: string): string | null => {
    if (webhooks.includes(name)) {
      return null;
    }
    // It is not quoted, since a URL may hold a token.
    if (name.includes('/')) {
      return 'a check names a webhook, not its URL; add it under notifiers.webhooks in assay.yml';
    }
    return `unknown webhook "${name}"${suggestion(name, webhooks) || '; add it under notifiers.webhooks in assay.yml'}`;
  };

  return mapping({
    slack: targets('slack', (name) =>
      SLACK_CHANNEL.test(name) ? null : `"${name}" is not a Slack channel`,
    ).optional(),
    email: targets('email', (name) =>
      EMAIL_ADDRESS.test(name) ? null : `"${name}" is not an email address`,
    ).optional(),
    pagerduty_policy: targets('pagerduty', policyFault).optional(),
    webhook: targets('webhook', webhookFault).optional(),
  }).transform(({ slack = [], email = [], pagerduty_policy = [], webhook = [] }) => {
    const all = [...slack, ...email, ...pagerduty_policy, ...webhook];
    return [
      ...new Map(
        all.map((destination) => [`${destination.channel} ${destination.target}`, destination]),
      ).values(),
    ];
  });
}
