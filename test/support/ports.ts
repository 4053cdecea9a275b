import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

// The system gives ports from 32768 up to outgoing connections and to servers that ask for any.
// A port below that stays free until a test uses it.
const FIRST_PORT = 20_000;
const LAST_PORT = 32_767;

/** Whether the socket could take its address. */
const isListening = (socket) =>
  once(socket, 'listening').then(
    () => true,
    () => false,
  );

async function isFree(port) {
  const server = createServer().listen(port, '127.0.0.1');
  if (!(await isListening(server))) {
    return false;
  }
  await once(server.close(), 'close');
  return true;
}

/**
 * A loopback port for a server that cannot choose its own, or for an address where nothing listens.
 * This process holds the UDP port of the same number until it ends, so no other test picks it.
 */
export async function reservePort() {
  for (let port = FIRST_PORT; port <= LAST_PORT; port += 1) {
    const claim = createSocket('udp4').bind(port, '127.0.0.1').unref();
    if ((await isListening(claim)) && (await isFree(port))) {
      return port;
    }
    claim.close();
  }
  throw new Error(`No port from ${FIRST_PORT} to ${LAST_PORT} is free`);
}
