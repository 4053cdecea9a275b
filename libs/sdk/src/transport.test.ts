import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { AssayClient } from './client.js';

const ACCEPTED = [202, { id: 'r', state: 'queued' }];
const REQUEST = { check_ids: ['a'] };

/**
 * A server that gives these replies in turn, and then the last for ever; and a client whose sleeps
 * take no time.
 */
async function scripted(...replies) {
  const seen = [];
  const server = createServer(async (request, response) => {
    seen.push({
      path: request.url,
      key: request.headers['idempotency-key'],
      body: await text(request),
    });
    const reply = replies[seen.length - 1] ?? replies.at(-1);
    if (reply === 'hang up') {
      return request.socket.destroy();
    }
    if (reply === 'say nothing') {
      return;
    }
    const [status, body, headers] = reply;
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => void server.close().closeAllConnections();
  onTestFinished(stop);
  const clock = {
    ms: 0,
    now: () => new Date(clock.ms),
    sleep: async (ms) => void (clock.ms += ms),
  };
  const url = `http://127.0.0.1:${server.address().port}`;
  return { seen, clock, url, stop, client: new AssayClient(url, 'secret', clock) };
}

it('repeats a dispatch with one key, and gives the next dispatch another', async () => {
  const { client, seen } = await scripted('hang up', [503, {}], [502, '<html>'], ACCEPTED);
  expect(await client.dispatch(REQUEST)).toBe('r');
  await client.dispatch(REQUEST);
  expect(seen.map(({ key }) => key === seen[0].key)).toEqual([true, true, true, true, false]);
});

it.each(['hang up', [503, {}]].map((reply) => [reply]))(
  'does not repeat a POST without a key after %j',
  async (reply) => {
    const { client, seen } = await scripted(reply, ACCEPTED);
    await expect(client.request('POST', '/tokens', {})).rejects.toThrow('may have taken effect');
    expect(seen).toHaveLength(1);
  },
);

it('repeats a POST without a key while it cannot have arrived, and then gives up', async () => {
  const { client, clock, stop } = await scripted(ACCEPTED);
  stop();
  await expect(client.request('POST', '/tokens', {})).rejects.toMatchObject({
    name: 'UnavailableError',
  });
  expect(clock.ms).toBeCloseTo(120_000, -1);
});

it.each(['7', 'Thu, 01 Jan 1970 00:00:07 GMT'])('waits for Retry-After: %s', async (header) => {
  const { client, clock } = await scripted([429, {}, { 'retry-after': header }], ACCEPTED);
  expect(await client.request('POST', '/tokens', {})).toEqual(ACCEPTED[1]);
  expect(Math.floor(clock.ms / 1000)).toBe(7);
});

it('gives up at once when asked to wait for longer than it would', async () => {
  const { client, clock } = await scripted([
    429,
    { message: 'slow down' },
    { 'retry-after': '900' },
  ]);
  await expect(client.dispatch(REQUEST)).rejects.toThrow('slow down');
  expect(clock.ms).toBe(0);
});

it('follows no redirect', async () => {
  const other = await scripted(ACCEPTED);
  const { client } = await scripted([307, '', { location: `${other.url}/runs` }]);
  await expect(client.dispatch(REQUEST)).rejects.toMatchObject({
    name: 'RefusedError',
    status: 307,
  });
  expect(other.seen).toEqual([]);
});

it.each(['<html>', 'null', { ok: true }])(
  'does not take the reply %j for an answer',
  async (body) => {
    const { client } = await scripted([200, body]);
    await expect(client.check(REQUEST)).rejects.toThrow("is not Assay's");
    await expect(client.waitFor('r')).rejects.toThrow("is not Assay's");
  },
);

it('times out on a server that says nothing', async () => {
  const { client } = await scripted('say nothing');
  await expect(client.check(REQUEST, { timeoutMs: 50 })).rejects.toMatchObject({
    name: 'TimedOutError',
    runId: null,
  });
});

it('does not retry a failed TLS handshake', async () => {
  const { url, clock } = await scripted(ACCEPTED);
  const client = new AssayClient(url.replace('http', 'https'), 'secret', clock);
  await expect(client.dispatch(REQUEST)).rejects.toThrow('no secure connection');
});

it('keeps every digit and slug, and sends nothing that would lose its meaning', async () => {
  const { client, seen } = await scripted([200, { id: 'e', status: 'pass' }]);
  for (const push of [{ actual_value: NaN }, { actual_value: 1, ds: new Date('nonsense') }]) {
    await expect(client.push('c', push)).rejects.toThrow('cannot be sent');
  }
  await expect(client.poll('..')).rejects.toThrow('is not an id');
  await client.push({ space: 'a/b', slug: 'é?' }, { actual_value: 9007199254740993n });
  expect(seen).toMatchObject([
    { path: '/s/a%2Fb/quality/%C3%A9%3F/push', body: '{"actual_value":"9007199254740993"}' },
  ]);
});

it('shows the token nowhere', () => {
  expect(inspect(new AssayClient('http://127.0.0.1', 'secret'), { depth: 9 })).not.toContain(
    'secret',
  );
  expect(() => new AssayClient('http://127.0.0.1', 'secret\nsecret')).toThrow(
    /^(?!.*secret).*one line/,
  );
  expect(() => new AssayClient('http://me:secret@127.0.0.1', 't')).toThrow(
    /^(?!.*secret).*a password/,
  );
});
