import type { z } from 'zod';
import { type Fields, flag, timeZone, wholeNumber } from '#libs/settings';
import { oneOrMany, text } from '#libs/yaml-file';

/** What a source has in assay.yml, whichever kind it is. */
export interface CommonSettings {
  name: string;
  type: string;
  partitionColumn: string | null;
  /** The zone in which a day begins. */
  timezone: string;
  /** The zone whose clocks a timestamp without a zone shows. */
  timestampsIn: string;
  /** How many queries may run at once, over all executors. */
  concurrency: number;
  timeoutMs: number;
  /** How often a query is tried again after a transient fault. */
  retries: number;
  /** False keeps every row of this source out of results. */
  samples: boolean;
  /** Columns whose values are never shown, as `column` or `table.column`, with `*` for any text. */
  mask: string[];
  /** False spares this source the queries that explain failures. */
  explain: boolean;
}

/** The keys that every source takes. A kind spreads them into its own mapping. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function commonKeys({ plain, milliseconds }: Fields) {
  return {
    partition_column: plain(text).optional(),
    timezone: plain(timeZone).default('UTC'),
    timestamps_in: plain(timeZone).optional(),
    concurrency: plain(wholeNumber(1, 64)).default(4),
    timeout: milliseconds.default(600_000),
    retries: plain(wholeNumber(0, 10)).default(3),
    samples: plain(flag).default(true),
    mask: oneOrMany(text).default([]),
    explain: plain(flag).default(true),
  };
}

/** Whether a source's settings keep the values of its rows out of messages. */
export function hidesValues({ samples, mask }: CommonSettings): boolean {
  return !samples || mask.length > 0;
}

export type WrittenCommonSettings = z.output<z.ZodObject<ReturnType<typeof commonKeys>>>;

export function toCommonSettings(
  written: WrittenCommonSettings,
): Omit<CommonSettings, 'name' | 'type'> {
  return {
    partitionColumn:
      written.partition_column === 'none' ? null : (written.partition_column ?? null),
    timezone: written.timezone,
    timestampsIn: written.timestamps_in ?? written.timezone,
    concurrency: written.concurrency,
    timeoutMs: written.timeout,
    retries: written.retries,
    samples: written.samples,
    mask: written.mask,
    explain: written.explain,
  };
}
