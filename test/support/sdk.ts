import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { launch, ROOT } from './processes.js';

export const SDK_PYTHON = join(ROOT, 'libs/sdk-python');

/** Runs Python with the SDK on its path. PYTHON chooses the interpreter. */
export function python(args, { cwd = ROOT, env = {} } = {}) {
  const settings = { PYTHONPATH: join(SDK_PYTHON, 'src'), PYTHONDONTWRITEBYTECODE: '1', ...env };
  return launch(process.env.PYTHON ?? 'python3', args, { cwd, env: settings });
}

/**
 * Passes requests on to `proxy.target`, and hangs up in place of each reply for which `loses` is
 * true.
 */
export async function lossyProxy(target, loses) {
  const server = createServer((request, response) => {
    const { method, headers } = request;
    const onward = forward(
      proxy.target + request.url,
      { method, headers, agent: false },
      (reply) => {
        if (loses(request)) {
          return void reply.resume().on('end', () => response.destroy());
        }
        reply
          .on('error', () => response.destroy())
          .pipe(response.writeHead(reply.statusCode, reply.headers));
      },
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const proxy = { target, url: `http://127.0.0.1:${server.address().port}` };
  return proxy;
}

/** For `lossyProxy`: loses the first reply to each idempotency key. */
export function firstReplies() {
  const seen = new Set([undefined]);
  return ({ headers }) => seen.size < seen.add(headers['idempotency-key']).size;
}
