import { Controller, Get } from '@nestjs/common';
import { z } from 'zod';
import { NOT_WATCHED, reaches, StreamStore } from '#libs/store';
import { type Caller, Needs, Who } from '../access/caller.js';
import { instant } from '../http/fields.js';
import { Documented } from '../http/open-api.js';

const laneSchema = z.object({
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

const streamsSchema = z.object({
  items: z.array(
    z.object({
      name: z.string().describe('The source and the subject.'),
      check_ids: z.array(z.string()),
      is_watched: z
        .boolean()
        .describe('False once an executor has found that its source has no url.'),
      owner: z.string().nullable().describe('The host and process of the executor that reads it.'),
      last_event_at: instant
        .nullable()
        .describe('When NATS received the last event that was read.'),
      fault: z.string().nullable(),
      counts: z
        .array(laneSchema)
        .describe('For each set of checks that read and window its events alike.'),
    }),
  ),
});
export type Streams = z.infer<typeof streamsSchema>;

@Controller()
export class StreamsController {
  constructor(private readonly streams: StreamStore) {}

  @Get('streams')
  @Needs('viewer')
  @Documented('The state of each stream that checks watch.', streamsSchema)
  async list(@Who() caller: Caller): Promise<Streams> {
    const [all, states] = await Promise.all([this.streams.checks(), this.streams.states()]);
    const visible = all.filter(({ check, spaceId }) =>
      reaches(caller, { spaceId, sources: [check.query.source] }),
    );
    const items = [...new Set(visible.map(({ stream }) => stream))].map((name) => {
      const ids = visible.filter(({ stream }) => stream === name).map(({ check }) => check.id);
      const {
        owner = null,
        lastEventAt,
        fault = null,
        lanes = [],
      } = states.find((state) => state.name === name) ?? {};
      const counts = lanes
        .map((lane) => ({ ...lane, check_ids: lane.check_ids.filter((id) => ids.includes(id)) }))
        .filter((lane) => lane.check_ids.length > 0);
      const is_watched = fault !== NOT_WATCHED;
      const last_event_at = lastEventAt?.toISOString() ?? null;
      return {
        name,
        check_ids: ids,
        is_watched,
        owner,
        last_event_at,
        fault: is_watched ? fault : null,
        counts,
      };
    });
    return { items };
  }
}
