import { randomUUID } from 'node:crypto';
import { Agent, request as send } from 'node:http';

/** Lighter than fetch, whose own cost would hide the server's and flatter the ratio to /health. */
export function httpClient(url, token) {
  const agent = new Agent({ keepAlive: true });
  const request = (method, path, body, more = {}) =>
    new Promise((resolve, reject) => {
      const headers = { authorization: `Bearer ${token}`, ...more };
      send(url + path, { method, agent, headers }, (response) => {
        let text = '';
        response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
        response.on('end', () => resolve({ status: response.statusCode, body: JSON.parse(text) }));
      })
        .on('error', reject)
        .end(body && JSON.stringify(body));
    });
  /** With a key of its own, as the SDKs send it. Null if it is refused. */
  const dispatch = async (order) => {
    const { status, body } = await request('POST', '/runs', order, {
      'idempotency-key': randomUUID(),
    });
    return status === 202 ? body.id : null;
  };
  const wait = async (id) => (await request('GET', `/runs/${id}?wait=120`)).body;
  return {
    request,
    dispatch,
    wait,
    run: async (order) => wait(await dispatch(order)),
    stop: () => agent.destroy(),
  };
}
