import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * Trino's client protocol on loopback. `answer(sql, headers)` gives the replies that follow the
 * first, which only says that the query is queued. A reply is a document, its JSON as text, or a
 * function that writes the response itself and after which the same address gives the next reply.
 * `beforeQueuing` are such functions for the POST.
 */
export async function startTrinoServer(answer, beforeQueuing = []) {
  const requests = [];
  const queries = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const sql = await text(request);
    requests.push({ method, url, headers, sql });
    if (method === 'DELETE') {
      return response.writeHead(204).end();
    }
    if (method === 'POST' && beforeQueuing.length > 0) {
      return beforeQueuing.shift()(response);
    }

    const id =
      method === 'POST'
        ? queries.push([{}, ...(await answer(sql, headers))]) - 1
        : Number(url.split('/')[4]);
    const replies = queries[id];
    const reply = replies.shift();
    if (typeof reply === 'function') {
      return reply(response);
    }
    const nextUri =
      replies.length > 0 ? `${origin}/v1/statement/executing/${id}/${replies.length}` : undefined;
    const head = JSON.stringify({ id: `query_${id}`, nextUri, stats: { state: 'FINISHED' } });
    const fields = (typeof reply === 'string' ? reply : JSON.stringify(reply)).slice(1, -1);
    response
      .setHeader('content-type', 'application/json')
      .end(fields ? `${head.slice(0, -1)},${fields}}` : head);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  const statements = () => requests.filter(({ method }) => method === 'POST').map(({ sql }) => sql);
  return { origin, requests, statements };
}
