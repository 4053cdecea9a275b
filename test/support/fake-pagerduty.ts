import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import {
  parseJson,
  Recorder,
  serveHttp,
  type FakeService,
  type HttpFailure,
  type HttpReply,
} from './fake-service.js';

export const ROUTING_KEY = '0123456789abcdef0123456789abcdef';

const LARGEST_BODY = 512 * 1024;

const payload = z.looseObject({
  summary: z.string().min(1).max(1024),
  source: z.string().min(1),
  severity: z.enum(['critical', 'error', 'warning', 'info']),
  timestamp: z.iso.datetime({ offset: true }).optional(),
  custom_details: z.record(z.string(), z.unknown()).optional(),
});

const event = z
  .looseObject({
    routing_key: z.string().length(32),
    event_action: z.enum(['trigger', 'acknowledge', 'resolve']),
    dedup_key: z.string().min(1).max(255).optional(),
    payload: payload.optional(),
    links: z.array(z.object({ href: z.url(), text: z.string().optional() })).optional(),
  })
  .refine((sent) => sent.event_action !== 'trigger' || sent.payload, {
    path: ['payload'],
    error: 'is missing',
  })
  .refine((sent) => sent.event_action === 'trigger' || sent.dedup_key, {
    path: ['dedup_key'],
    error: 'is missing',
  });

export type PagerDutyEvent = z.infer<typeof event>;
export type FakePagerDuty = FakeService<PagerDutyEvent, HttpFailure> & { routingKey: string };

const refuse = (errors: string[]): HttpReply => ({
  status: 400,
  body: { status: 'invalid event', message: 'Event object is invalid', errors },
});

/**
 * Events v2 on loopback. Any key of 32 characters is accepted unless `routingKey` names the only
 * one.
 */
export async function startFakePagerDuty(
  options: { routingKey?: string } = {},
): Promise<FakePagerDuty> {
  const { routingKey } = options;
  const recorder = new Recorder<PagerDutyEvent, HttpFailure>();
  const { origin, stop } = await serveHttp((request, body) => {
    const failure = recorder.attempt();
    if (failure !== undefined) {
      return failure;
    }
    if (request.method !== 'POST' || request.url !== '/v2/enqueue') {
      return 404;
    }
    if (Buffer.byteLength(body) > LARGEST_BODY) {
      return refuse(['The event is larger than 512 KB']);
    }

    const { data, error } = event.safeParse(parseJson(body));
    if (error) {
      return refuse(error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`));
    }
    if (routingKey !== undefined && data.routing_key !== routingKey) {
      return refuse(['Invalid routing key']);
    }

    recorder.accept(data);
    const dedupKey = data.dedup_key ?? randomUUID();
    return {
      status: 202,
      body: { status: 'success', message: 'Event processed', dedup_key: dedupKey },
    };
  });
  return Object.assign(recorder.service(`${origin}/v2/enqueue`, stop), {
    routingKey: routingKey ?? ROUTING_KEY,
  });
}
