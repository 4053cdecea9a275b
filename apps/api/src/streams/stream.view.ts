import { z } from 'zod';
import { NOT_WATCHED, type StreamState } from '#libs/store';
import { instant } from '../http/fields.js';

const windowGroupSchema = z.object({
  check_ids: z.array(z.string()),
  received: z.int(),
  unparsable: z.int().describe('Not JSON, not in the layout, or without a time.'),
  rejected: z.int().describe('By the schema.'),
  late: z.int(),
  ahead: z.int().describe('Stamped far ahead of the others.'),
  deduplicated: z.int(),
  dropped: z.int().describe('Given up when a limit was passed.'),
  flawed: z.int().describe('Measured in spite of a failed cast, or of a rule that only counts.'),
  latest_event_time: z.union([z.string(), z.number()]).nullable(),
  stopped: z.string().nullable().describe('Why a schema has stopped these checks.'),
});

export const streamSchema = z.object({
  name: z.string().describe('The source and the subject.'),
  check_ids: z.array(z.string()),
  is_watched: z.boolean().describe('False once an executor has found that its source has no url.'),
  owner: z.string().nullable().describe('The host and process of the executor that reads it.'),
  last_event_at: instant.nullable().describe('When NATS received the last event that was read.'),
  fault: z.string().nullable(),
  counts: z
    .array(windowGroupSchema)
    .describe('For each set of checks that read and window its events alike.'),
});
export type StreamView = z.infer<typeof streamSchema>;

/**
 * `checkIds` are the stream's checks that the caller may see. The counts of others are left out.
 */
export function streamView(
  name: string,
  checkIds: string[],
  state: StreamState | undefined,
): StreamView {
  // `lanes` is the store's column for the reports of window groups.
  const { owner = null, lastEventAt, fault = null, lanes: reports = [] } = state ?? {};
  const counts = reports
    .map((report) => ({
      ...report,
      check_ids: report.check_ids.filter((id) => checkIds.includes(id)),
    }))
    .filter((report) => report.check_ids.length > 0);
  const isWatched = fault !== NOT_WATCHED;

  return {
    name,
    check_ids: checkIds,
    is_watched: isWatched,
    owner,
    last_event_at: lastEventAt?.toISOString() ?? null,
    fault: isWatched ? fault : null,
    counts,
  };
}
