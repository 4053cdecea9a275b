import { z } from 'zod';
import { type Fields, type Setting, wholeNumber } from '#libs/settings';
import { mapping, oneOrMany } from '#libs/yaml-file';

export interface NotifiersConfig {
  slack: { token: Setting; apiUrl: Setting | null } | null;
  email: { url: Setting; from: Setting } | null;
  pagerduty: { eventsUrl: Setting | null; policies: ReadonlyMap<string, Setting> } | null;
  /** The endpoints by name. */
  webhook: ReadonlyMap<string, { url: Setting; secrets: Setting[] }> | null;
  /** How long a message waits for the rest of its run at most. */
  groupWaitMs: number;
  timeoutMs: number;
  /** Tries per delivery. The wait between them starts at `firstDelayMs` and doubles. */
  attempts: number;
  firstDelayMs: number;
}

export function notifiersSchema({
  setting,
  plain,
  milliseconds,
}: Fields): z.ZodType<NotifiersConfig> {
  const secrets = oneOrMany(setting).refine((list) => list.length > 0, {
    error: 'a webhook needs a secret',
  });
  const endpoint = mapping({ url: setting, secret: secrets }).transform(({ url, secret }) => ({
    url,
    secrets: secret,
  }));
  return mapping({
    slack: mapping({ token: setting, api_url: setting.optional() }).optional(),
    email: mapping({ url: setting, from: setting }).optional(),
    pagerduty: mapping({
      events_url: setting.optional(),
      policies: z.record(z.string(), setting),
    }).optional(),
    webhooks: z.record(z.string(), endpoint).optional(),
    group_wait: milliseconds.default(30_000),
    timeout: milliseconds.default(15_000),
    attempts: plain(wholeNumber(1, 100)).default(16),
    retry_delay: milliseconds.default(1000),
  }).transform(
    ({ slack, email, pagerduty, webhooks, group_wait, timeout, attempts, retry_delay }) => ({
      slack: slack ? { token: slack.token, apiUrl: slack.api_url ?? null } : null,
      email: email ?? null,
      pagerduty: pagerduty
        ? {
            eventsUrl: pagerduty.events_url ?? null,
            policies: new Map(Object.entries(pagerduty.policies)),
          }
        : null,
      webhook: webhooks ? new Map(Object.entries(webhooks)) : null,
      groupWaitMs: group_wait,
      timeoutMs: timeout,
      attempts,
      firstDelayMs: retry_delay,
    }),
  );
}
