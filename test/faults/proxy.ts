import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * Gives a server on loopback an address that outlasts its restarts, and a network that can go
 * wrong.
 */
export async function startProxy(serverUrl) {
  let target = new URL(serverUrl);
  let isStalled = false;
  const links = new Set();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    const link = { client, upstream, isSevered: false };
    links.add(link);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      from.on('data', (chunk) => link.isSevered || to.write(chunk));
      from.on('error', () => undefined);
      from.on('close', () => {
        if (!link.isSevered) {
          to.destroySoon();
        }
        if (client.destroyed && upstream.destroyed) {
          links.delete(link);
        }
      });
      if (isStalled) {
        from.pause();
      }
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const eachSocket = (act) =>
    links.forEach(({ client, upstream }) => [client, upstream].forEach(act));
  const cut = () => eachSocket((socket) => socket.destroy());
  onTestFinished(() => {
    server.close();
    cut();
  });
  return {
    url: Object.assign(new URL(serverUrl), { port: server.address().port }).href,
    moveTo: (url) => void (target = new URL(url)),
    cut,
    stall() {
      isStalled = true;
      eachSocket((socket) => socket.pause());
    },
    resume() {
      isStalled = false;
      eachSocket((socket) => socket.resume());
    },
    /** The open connections carry nothing from now on, and neither end is told. New ones work. */
    sever: () => links.forEach((link) => (link.isSevered = true)),
  };
}
