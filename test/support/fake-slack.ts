import { z } from 'zod';
import {
  parseJson,
  Recorder,
  serveHttp,
  type FakeService,
  type HttpFailure,
  type HttpReply,
} from './fake-service.js';

export const SLACK_TOKEN = 'xoxb-test-token';

const LONGEST_TEXT = 40_000;

const plainText = (longest: number) =>
  z.strictObject({
    type: z.literal('plain_text'),
    text: z.string().min(1).max(longest),
    emoji: z.boolean().optional(),
  });
const anyText = (longest: number) =>
  plainText(longest).or(
    z.strictObject({
      type: z.literal('mrkdwn'),
      text: z.string().min(1).max(longest),
      verbatim: z.boolean().optional(),
    }),
  );

const header = z.object({ type: z.literal('header'), text: plainText(150) });
const context = z.object({
  type: z.literal('context'),
  elements: z.array(anyText(3000)).min(1).max(10),
});
const section = z
  .object({
    type: z.literal('section'),
    text: anyText(3000).optional(),
    fields: z.array(anyText(2000)).min(1).max(10).optional(),
  })
  .refine((block) => block.text ?? block.fields);
const blockList = z.array(z.union([header, section, context])).max(50);

export interface SlackPost {
  channel: string;
  text: string;
  blocks: z.infer<typeof blockList>;
  /** Every argument, as it was sent. */
  form: Record<string, string>;
}

/** An `ok: false` answer with this code, or a failure of HTTP. */
export type SlackFailure = { error: string } | HttpFailure;
export type FakeSlack = FakeService<SlackPost, SlackFailure> & { token: string };

const refuse = (error: string): HttpReply => ({ status: 200, body: { ok: false, error } });

/** `chat.postMessage` on loopback. Every channel exists unless `channels` lists them. */
export async function startFakeSlack(
  options: { token?: string; channels?: string[] } = {},
): Promise<FakeSlack> {
  const { token = SLACK_TOKEN, channels } = options;
  const recorder = new Recorder<SlackPost, SlackFailure>();
  const { origin, stop } = await serveHttp((request, body) => {
    const failure = recorder.attempt();
    if (failure !== undefined) {
      return typeof failure === 'object' && 'error' in failure ? refuse(failure.error) : failure;
    }
    if (request.method !== 'POST' || request.url !== '/api/chat.postMessage') {
      return refuse('unknown_method');
    }
    if (request.headers.authorization === undefined) {
      return refuse('not_authed');
    }
    if (request.headers.authorization !== `Bearer ${token}`) {
      return refuse('invalid_auth');
    }

    const form = Object.fromEntries(new URLSearchParams(body));
    const { channel = '', text = '' } = form;
    const blocks = blockList.safeParse(parseJson(form.blocks ?? '[]')).data;
    if (channel === '' || channels?.includes(channel) === false) {
      return refuse('channel_not_found');
    }
    if (blocks === undefined) {
      return refuse('invalid_blocks');
    }
    if (text === '' && blocks.length === 0) {
      return refuse('no_text');
    }

    // Slack cuts an overlong text instead of refusing it.
    recorder.accept({ channel, text: text.slice(0, LONGEST_TEXT), blocks, form });
    return { status: 200, body: { ok: true, channel, ts: (Date.now() / 1000).toFixed(6) } };
  });
  return Object.assign(recorder.service(`${origin}/api/`, stop), { token });
}
