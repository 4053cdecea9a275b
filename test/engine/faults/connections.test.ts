import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { seededRandom } from '../../faults/random.js';
import { lacks } from '../../support/engines/installed.js';
import { createNative, projectOn } from '../../support/engines/native.js';
import { ALL_ENGINES, createWarehouse } from '../../support/warehouse.js';
import { CHECKS, PERIOD, TABLES, untrue } from './checks.js';

const SEED = Number(process.env.ASSAY_FAULT_SEED ?? 20250301);

/** A proxy on loopback that closes a connection in the middle of one of the server's replies. */
async function startCutter(serverUrl) {
  const target = new URL(serverUrl);
  const state = { replies: 0, cutAt: -1, share: 0 };
  const sockets = new Set();
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    client.pipe(upstream);
    upstream.on('data', (chunk) => {
      if (state.replies++ !== state.cutAt) {
        return void client.write(chunk);
      }
      client.end(chunk.subarray(0, Math.floor(chunk.length * state.share)));
      upstream.destroy();
    });
    upstream.on('close', () => client.end());
    client.on('close', () => upstream.destroy());
    for (const socket of [client, upstream]) {
      sockets.add(socket.on('error', () => undefined));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) {
      socket.destroy();
    }
  });
  return { state, url: Object.assign(new URL(serverUrl), { port: server.address().port }).href };
}

// This reaches what a driver sends of its own accord: logins, settings, cursors and the question
// for warnings.
for (const engine of ['postgres', 'mysql', 'clickhouse'].filter((name) =>
  ALL_ENGINES.includes(name),
)) {
  describe.skipIf(lacks(engine))(`when each reply of ${engine} is cut short`, () => {
    it.each(['here', 'there'])(
      'a diff whose side %s it is gives its true result or an error',
      async (side) => {
        const { settings } = await createWarehouse(engine, TABLES);
        const { state, url } = await startCutter(settings.url);
        const [definition, values] = CHECKS.row_diff;
        const sources = { here: settings, there: settings, [side]: { ...settings, url } };
        const project = await projectOn(sources, { diff: { ...definition, samples: 0 } }, PERIOD);

        const truth = await project.run();
        expect(truth.map(({ value }) => value)).toEqual(values);
        const { replies } = state;
        const random = seededRandom(SEED);
        for (let cutAt = 0; cutAt < replies; cutAt += 1) {
          Object.assign(state, { replies: 0, cutAt, share: random.pick([0, 0.3, 0.6, 0.9]) });
          expect(untrue(await project.run(), truth), `reply ${cutAt}, seed ${SEED}`).toEqual([]);
        }
      },
    );
  });
}

it('a stream that fails on DuckDB after its first rows does not seem to end', async () => {
  const here = await createNative('duckdb', ['CREATE TABLE t (id integer)']);
  const project = await projectOn({ here }, { rows: { query: { data_source_id: 'here.t' } } });
  const source = await project.open().get('here');
  let count = 0;
  const readAll = async (next) => {
    for (let rows = await next(); rows.length > 0; rows = await next()) {
      count += rows.length;
    }
  };
  const sql =
    "SELECT CASE WHEN n < 400000 THEN n ELSE error('late') END FROM range(500000) AS numbers (n)";
  await expect(source.stream(sql, readAll)).rejects.toThrow('failed after its first rows');
  expect(count).toBeGreaterThan(0);
});

it('a diff whose tables become equal between its two scans is an error, and no pass', async () => {
  const { settings, execute } = await createWarehouse('postgres', TABLES);
  const project = await projectOn(
    { here: settings, there: settings },
    { diff: CHECKS.row_diff[0] },
  );
  const sources = project.open();
  const source = await sources.get('here');
  const stream = source.stream.bind(source);
  source.stream = async (...args) => {
    await execute('DELETE FROM copy; INSERT INTO copy SELECT * FROM t');
    return stream(...args);
  };
  expect(await project.run(sources)).toMatchObject([
    { status: 'error', message: expect.stringContaining('rows changed') },
  ]);
});
