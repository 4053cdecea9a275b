import { Controller, Get } from '@nestjs/common';
import { z } from 'zod';
import { Backlog } from '#libs/store';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { Documented } from '../http/documented.js';
import { instant } from '../http/fields.js';

const queuesSchema = z.object({
  jobs: z
    .array(
      z.object({
        source: z.string(),
        waiting: z.int(),
        running: z.int(),
        oldest_waiting_at: instant.nullable(),
      }),
    )
    .describe('For each source that has work. A run has a job for each table.'),
  notices: z.int().describe('Results that the notifier has yet to consider.'),
  deliveries: z.int().describe('Messages that have yet to get through.'),
});
export type Queues = z.infer<typeof queuesSchema>;

@Controller()
export class OperationsController {
  constructor(private readonly backlog: Backlog) {}

  @Get('queues')
  @Needs('viewer')
  @Documented('How much work is waiting.', queuesSchema)
  async queues(@CurrentCaller() caller: Caller): Promise<Queues> {
    const [jobs, messages] = await Promise.all([
      this.backlog.jobs(caller),
      this.backlog.messages(caller),
    ]);
    return {
      jobs: jobs.map((queue) => ({
        ...queue,
        oldest_waiting_at: queue.oldest_waiting_at?.toISOString() ?? null,
      })),
      ...messages,
    };
  }
}
