import { z } from 'zod';
import { type Fields, flag, type Setting, timeZone, wholeNumber } from '#libs/settings';
import { mapping, oneOrMany, text } from '#libs/yaml-file';

export interface StreamSourceConfig {
  type: 'nats';
  name: string;
  /** With its credentials, if the server wants any. Without one, a server watches nothing. */
  url: Setting | null;
  /** Where a subject is first read from. */
  start: 'earliest' | 'latest';
  /** The zone of times that have no offset. */
  timezone: string;
  /** False keeps every event of this source out of results. */
  samples: boolean;
  /** Fields whose values are never shown, with `*` for any text. */
  mask: string[];
  /** For each way in which checks cut a subject into windows. */
  maxOpenEvents: number;
  maxOpenWindows: number;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function streamSourceShape({ setting, plain }: Fields) {
  return mapping({
    type: z.literal('nats'),
    url: setting.optional(),
    start: plain(z.enum(['earliest', 'latest'])).default('earliest'),
    timezone: plain(timeZone).default('UTC'),
    samples: plain(flag).default(true),
    mask: oneOrMany(text).default([]),
    max_open_events: plain(wholeNumber(1, 20_000_000)).default(2_000_000),
    max_open_windows: plain(wholeNumber(1, 1_000_000)).default(100_000),
  });
}

export function toStreamSource({
  url,
  max_open_events,
  max_open_windows,
  ...same
}: z.output<ReturnType<typeof streamSourceShape>>): Omit<StreamSourceConfig, 'name'> {
  const limits = { maxOpenEvents: max_open_events, maxOpenWindows: max_open_windows };
  return { ...same, ...limits, url: url ?? null };
}
