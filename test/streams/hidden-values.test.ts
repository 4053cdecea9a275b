import { expect, it } from 'vitest';
import { onStream, replay } from './replay.fixture.js';

const EVENTS = [{ t: 1, email: 'alice@secret.io' }];
const FAILING = [
  "strptime(email, '%Y') is null",
  'cast(email as integer) = 1',
  'error(email) is null',
];

async function messagesOf(source, rest = {}) {
  const checks = Object.fromEntries(
    FAILING.map((filters, index) => [`c${index}`, onStream({ filters }, rest)]),
  );
  return (await replay(checks, EVENTS, source)).results.map(({ message }) => message);
}

it("keeps an event's values out of errors with a mask or without samples", async () => {
  expect(await messagesOf({})).toEqual(FAILING.map(() => expect.stringContaining('alice')));
  for (const messages of [
    await messagesOf({ mask: ['email'] }),
    await messagesOf({ samples: false }),
    await messagesOf({}, { samples: { mask: ['email'] } }),
    await messagesOf({}, { samples: false }),
  ]) {
    expect(messages).toEqual(FAILING.map(() => expect.stringContaining('[hidden]')));
    expect(messages.join()).not.toContain('alice');
  }
});
