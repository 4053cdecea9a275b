import { Controller, Get } from '@nestjs/common';
import { z } from 'zod';
import { reaches, StreamStore } from '#libs/store';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { Documented } from '../http/documented.js';
import { streamSchema, streamView, type StreamView } from './stream.view.js';

@Controller()
export class StreamsController {
  constructor(private readonly streams: StreamStore) {}

  @Get('streams')
  @Needs('viewer')
  @Documented(
    'The state of each stream that checks watch.',
    z.object({ items: z.array(streamSchema) }),
  )
  async list(@CurrentCaller() caller: Caller): Promise<{ items: StreamView[] }> {
    const [watched, states] = await Promise.all([this.streams.checks(), this.streams.states()]);
    const visible = watched.filter(({ check, spaceId }) =>
      reaches(caller, { spaceId, sources: [check.query.source] }),
    );

    const names = [...new Set(visible.map(({ stream }) => stream))];
    const items = names.map((name) => {
      const checkIds = visible.filter(({ stream }) => stream === name).map(({ check }) => check.id);
      const state = states.find((candidate) => candidate.name === name);
      return streamView(name, checkIds, state);
    });
    return { items };
  }
}
