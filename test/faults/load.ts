import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { TOKEN } from '../support/api.js';
import { DAYS, FLAGS, ROW_CHECKS } from './project.js';

const PIPELINES = 4;

/** Asks either API until one answers, as a pipeline would. */
export function patientClient(fleet, signal) {
  let turn = 0;
  const request = async (method, path, body?, more = {}) => {
    for (; ; await delay(100, undefined, { signal })) {
      const { url } = fleet.of('api')[turn++ % 2];
      if (url === null) {
        continue;
      }
      const headers = { authorization: `Bearer ${TOKEN}`, ...more };
      const reply = await fetch(url + path, {
        method,
        headers,
        body: JSON.stringify(body),
        signal: AbortSignal.timeout(5000),
      })
        .then(async (response) => ({ status: response.status, body: await response.json() }))
        .catch(() => null);
      if (reply === null || reply.status >= 500) {
        continue;
      }
      if (reply.status >= 400) {
        throw new Error(`${method} ${path} was refused: ${reply.body.message}`);
      }
      return reply.body;
    }
  };
  const dispatch = async (order) =>
    (await request('POST', '/runs', order, { 'idempotency-key': randomUUID() })).id;
  const wait = async (id) => {
    for (;;) {
      const run = await request('GET', `/runs/${id}?wait=2`);
      if (run.ended_at) {
        return run;
      }
    }
  };
  return { request, dispatch, wait };
}

/** Keeps the platform busy, and writes down what it asked for and what it was told. */
export function startLoad(client, warehouseUrl, random) {
  const warehouse = new pg.Pool({ connectionString: warehouseUrl }).on('error', () => undefined);
  const accepted = [];
  const flagRuns = FLAGS.map(() => []);
  const polls = [];
  let isOver = false;

  const send = async (order, facts) => {
    const entry = { id: await client.dispatch(order), order, ...facts, told: null };
    accepted.push(entry);
    return entry;
  };
  const poll = async (entry) => void (entry.told = await client.wait(entry.id));

  const pipeline = async (own) => {
    while (!isOver) {
      const [{ n: counter }] = (await warehouse.query('UPDATE counter SET n = n + 1 RETURNING n'))
        .rows;
      const check_ids = own.shuffled(Object.keys(ROW_CHECKS)).slice(0, own.between(1, 3));
      const days = own.between(0, 7) === 0 ? DAYS : [own.pick(DAYS)];
      const order =
        days.length > 1
          ? { check_ids, from: days[0], to: days.at(-1), mode: 'backfill' }
          : { check_ids: [...check_ids, 'counter'], ds: days[0] };
      const polling = poll(await send(order, { days, counter }));
      polls.push(polling);
      // It goes on dispatching while runs are held up, or a fault would find little in flight.
      await Promise.race([polling, delay(1500)]);
      await delay(own.between(100, 500));
    }
  };

  /** Breaks and repairs its data in turn, and ends with it repaired. */
  const flagger = async (id) => {
    for (let raised = 1; !isOver || raised === 0; raised = 1 - raised) {
      await warehouse.query('UPDATE flags SET raised = $2 WHERE id = $1', [id, raised]);
      const entry = await send({ check_ids: [`flag ${id}`] }, { raised });
      await poll(entry);
      flagRuns[id].push(entry.told);
      await delay(1000);
    }
  };

  const working = Promise.all([
    ...Array.from({ length: PIPELINES }, () => pipeline(random.fork())),
    ...FLAGS.map(flagger),
  ]);
  const done = working.then(() => Promise.all(polls)).finally(() => warehouse.end());
  // It is awaited later, and must not count as unhandled until then.
  done.catch(() => undefined);
  const finish = () => {
    isOver = true;
    return done;
  };
  const unanswered = () => accepted.filter(({ told }) => told === null);
  return { accepted, flagRuns, finish, unanswered };
}
