import { apiClient } from './api.js';
import { startPlatform } from './platform.js';

/** Six orders, with a known number of each kind of fault. The test clock's today is 2025-04-01. */
export const ORDERS = `
  CREATE TABLE orders (id int, email text, state text, amount numeric, code text, order_date date, loaded_at timestamptz);
  INSERT INTO orders VALUES
    (1, 'a@example.com', 'paid',  10, '12',  '2025-03-30', '2025-03-31 06:00Z'),
    (2, 'b@example.com', 'paid',  20, '7',   '2025-03-31', '2025-03-31 06:00Z'),
    (2, NULL,            'sent',  -5, 'x1',  '2025-03-31', '2025-03-31 06:00Z'),
    (2, 'broken',        'lost',  30, '100', '2025-04-01', '2025-03-31 06:00Z'),
    (5, NULL,            'it''s', 900, NULL, '2025-04-02', '2025-03-31 06:00Z'),
    (6, NULL,            'paid', NULL, '8',  '2025-05-01', '2025-03-31 06:00Z')`;

/** Sends a request that must succeed, and gives its body. */
function strictly(api) {
  const send = (method) => async (path, body?, headers?) => {
    const reply = await api.request(method, path, body, headers);
    if (reply.status >= 300) {
      throw new Error(`${method} ${path}: ${reply.status} ${reply.body.message}`);
    }
    return reply.body;
  };
  const refusal = async (method, path, body?) => {
    const { status, body: reply } = await api.request(method, path, body);
    return [status, reply.field];
  };
  const total = async (path) => Number((await api.fetch('GET', path)).headers.get('x-total-count'));
  const post = send('POST');
  const create = (check) => post('/quality/checks', { name: 'a check', ...check });
  const execute = (check, body?) => post(`/quality/checks/${check.id}/run`, body);
  return { ...api, get: send('GET'), post, patch: send('PATCH'), refusal, total, create, execute };
}

export async function startQuality(options = {}) {
  const platform = await startPlatform({ checks: {}, ...options });
  await platform.warehouse.query(ORDERS);
  const api = strictly(platform.api);
  /** A client with a token of its own. */
  const as = async (name, role, scope = {}) => {
    const { id, token } = await api.post('/tokens', { name, role, ...scope });
    return { ...strictly(apiClient(api.url, token)), id, token };
  };
  return { ...platform, api, as };
}

export const sqlMetric = (sql_query, extra = {}) => ({
  check_type: 'sql_metric',
  configuration: { sql_query, expected_value: 0 },
  ...extra,
});
