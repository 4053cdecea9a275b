import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { URL } from 'node:url';
import { Buffer } from 'node:buffer';

const BRACKETS = /^(BEGIN READ ONLY|ROLLBACK)/;

/**
 * Counts every statement on its way to PostgreSQL, look-ups of columns too, but for those that
 * begin and end a transaction.
 */
export async function countingProxy(target) {
  const url = new URL(target);
  const { hostname, port } = url;
  let count = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: hostname, port, noDelay: true });
    client.on('error', () => upstream.destroy()).pipe(upstream);
    upstream.on('error', () => client.destroy()).pipe(client);
    let unread = Buffer.alloc(0);
    // Every message but the first begins with a letter for its type.
    let typeBytes = 0;
    client.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (
        unread.length >= typeBytes + 4 &&
        unread.length >= typeBytes + unread.readInt32BE(typeBytes)
      ) {
        const type = unread.toString('latin1', 0, typeBytes);
        if (type === 'P' || (type === 'Q' && !BRACKETS.test(unread.toString('latin1', 5, 25)))) {
          count += 1;
        }
        unread = unread.subarray(typeBytes + unread.readInt32BE(typeBytes));
        typeBytes = 1;
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = server.address().port;
  return { url: url.href, count: () => count, stop: () => void server.close() };
}
