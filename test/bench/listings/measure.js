import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { Logger } from '@nestjs/common';
import pg from 'pg';
import { InProcessBus } from '#libs/bus';
import { loadConfig } from '#libs/config';
import { startPostgres } from '#libs/embedded';
import { SystemClock } from '#libs/time';
import { startApi } from '../../../dist/apps/api/src/app.js';
import { DAYS, filledStore } from './fill.js';

const CHECKS = 5000;
const REQUESTS = 25;
const TOKEN = 'benchmark';

const dayAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);

const ROUTES = [
  '/quality/checks',
  '/quality/checks?space_id=space-1',
  '/quality/checks?sort=status',
  '/quality/checks?search=0123',
  '/quality/checks/stats',
  '/quality/checks/{check}/stats',
  '/quality/checks/{check}/executions',
  '/quality/checks/{check}/series',
  '/quality/checks/{check}/versions',
  '/s/space-1/quality/check-0060/executions?page=3',
  '/s/space-1/quality/products/product-1',
  '/quality/executions',
  '/quality/executions?space_id=space-1',
  '/quality/executions?status_filter=fail',
  '/quality/executions?time_filter=24h',
  '/quality/executions?product_id={product}',
  '/quality/executions?search=0123',
  '/quality/execution-stats',
  '/quality/execution-stats?time_filter=7d&status_filter=fail',
  '/quality/execution-stats?search=0123',
  '/quality/trend',
  '/quality/trend?days=365&space_id=space-1',
  '/quality/trends/{product}',
  '/quality/tables',
  '/quality/labels',
  '/quality/changes',
  '/products',
  '/checks',
  '/checks/{check}/results',
  '/results',
  '/results?status=error',
  `/results?from=${dayAgo(300)}&to=${dayAgo(299)}`,
  '/runs',
  '/alerts',
  '/alerts?status=open',
  '/alerts?space_id=space-1&status=resolved',
  '/deliveries?state=failed',
];

/** It matches every check, so the counts cannot come from the tallies. */
const BROAD_SEARCH = '/quality/execution-stats?search=check&time_filter=7d';

async function startServer(postgresUrl, count, config) {
  const admin = new pg.Client(postgresUrl);
  await admin.connect();
  await admin.query(`CREATE DATABASE checks_${count}`).finally(() => admin.end());
  const store = await filledStore(postgresUrl.replace(/[^/]*$/, `checks_${count}`), count, config);
  const api = await startApi(
    { config, store, bus: new InProcessBus(), clock: new SystemClock() },
    { host: '127.0.0.1', port: 0, token: TOKEN },
  );
  const send = async (path, token = TOKEN, body = undefined) => {
    const request = {
      method: body ? 'POST' : 'GET',
      headers: { authorization: `Bearer ${token}` },
      body: body && JSON.stringify(body),
    };
    const response = await globalThis.fetch(`http://127.0.0.1:${api.port}${path}`, request);
    if (!response.ok) {
      throw new Error(`${path}: ${await response.text()}`);
    }
    return response.json();
  };
  const check = await send('/s/space-1/quality/check-0060');
  const { total_count } = await send('/quality/execution-stats');
  if (total_count !== count * DAYS) {
    throw new Error(`The store has ${total_count} results.`);
  }
  const tokens = {
    admin: TOKEN,
    scoped: (
      await send('/tokens', TOKEN, {
        name: 'scoped',
        role: 'viewer',
        spaces: ['space-1'],
        sources: ['w'],
      })
    ).token,
  };
  const time = async (route, who) => {
    const startedAt = performance.now();
    await send(
      route.replace('{check}', check.id).replace('{product}', check.product_id),
      tokens[who],
    );
    return performance.now() - startedAt;
  };
  return { time, stop: () => api.stop().then(() => store.close()) };
}

/** The two servers take turns, so that both meet the same machine. Gives their medians. */
async function compare(servers, route, who) {
  const times = servers.map(() => []);
  for (let round = -3; round < REQUESTS; round += 1) {
    for (const [index, server] of servers.entries()) {
      times[index][Math.max(round, 0)] = await server.time(route, who);
    }
  }
  return times.map((own) => own.sort((a, b) => a - b)[Math.floor(REQUESTS / 2)]);
}

export async function measureListings() {
  Logger.overrideLogger(false);
  const directory = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  await writeFile(join(directory, 'assay.yml'), 'sources: {w: {type: duckdb}}');
  const { config } = await loadConfig(join(directory, 'assay.yml'), {});
  const data = await mkdtemp(join(tmpdir(), 'assay-bench-postgres-'));
  const postgres = await startPostgres(data, { durable: false });
  const servers = [];
  try {
    for (const count of [CHECKS / 10, CHECKS]) {
      servers.push(await startServer(postgres.url, count, config));
    }
    const rows = [];
    for (const route of [...ROUTES, BROAD_SEARCH]) {
      const both = [
        await compare(servers, route, 'admin'),
        await compare(servers, route, 'scoped'),
      ];
      const ratios = both.map(([small, large]) => large / small);
      const [own, scoped] = both.map(
        ([, large], index) => `${ratios[index].toFixed(2)}× (${large.toFixed(1)} ms)`,
      );
      rows.push({
        work: `GET ${route}`,
        figure: `${own}; with a scope ${scoped}`,
        target: 'at most 3×',
        met: Math.max(...ratios) <= 3,
      });
    }
    return rows;
  } finally {
    for (const server of servers) {
      await server.stop();
    }
    await postgres.stop();
    for (const folder of [directory, data]) {
      await rm(folder, { recursive: true, force: true });
    }
  }
}
