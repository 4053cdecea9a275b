export const TOKEN = 'test-token-0123456789';

export function apiClient(url, token = TOKEN) {
  const send = (method, path, body?, headers = {}) =>
    fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json', ...headers },
      body: typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body,
    });
  const request = async (method, path, body?, headers = {}) => {
    const response = await send(method, path, body, headers);
    return { status: response.status, body: await response.json() };
  };
  const get = async (path) => (await request('GET', path)).body;
  const dispatch = async (body) => {
    const reply = await request('POST', '/runs', body);
    if (reply.status !== 202) {
      throw new Error(`The dispatch was refused: ${reply.body.message}`);
    }
    return reply.body.id;
  };
  const wait = (id) => get(`/runs/${id}?wait=60`);
  return {
    url,
    fetch: send,
    request,
    get,
    dispatch,
    wait,
    list: async (path) => (await get(path)).items,
    run: async (body) => wait(await dispatch(body)),
  };
}
