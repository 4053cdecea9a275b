import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { Sources } from '#libs/sources';
import { TestClock } from '../../support/clock.js';
import { loadProject } from '../../support/project.js';

export const sql = (text) => ({ query: { sql: text } });

/** The source itself, past the review of users' SQL. */
export async function openSource(settings, name = 'w') {
  const { config } = await loadProject({
    'assay.yml': { checks: 'c.yml', sources: { [name]: settings } },
    'c.yml': '',
  });
  const sources = new Sources(config.sources, new TestClock());
  onTestFinished(() => sources.close());
  return sources.get(name);
}

/**
 * Passes connections on to the server at `url`, until they are cut. Gives the url that leads
 * through it.
 */
export async function startRelay(url) {
  const target = new URL(url);
  const sockets = new Set();
  const server = createServer((near) => {
    const far = connect(Number(target.port), target.hostname);
    for (const socket of [near, far]) {
      sockets.add(socket.on('error', () => undefined));
    }
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => void (server.close(), cut()));
  return { url: url.replace(`:${target.port}`, `:${server.address().port}`), cut };
}
