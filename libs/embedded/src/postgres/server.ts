import { join, resolve } from 'node:path';
import { messageOf } from '#libs/text';
import { type EmbeddedServer, type Spawn, startEmbedded } from '../embedded-server.js';
import { freePort, LOOPBACK } from '../free-port.js';
import type { TetheredProcess } from '../tethered-process.js';
import { pathFromInside, serverAccount } from './account.js';
import { type Cluster, prepareCluster, SUPERUSER } from './cluster.js';
import { findPrograms } from './programs.js';

export interface PostgresOptions {
  /**
   * False skips fsync, for tests: the data then survives a killed server, but not a lost machine.
   */
  durable?: boolean;
}

const PORT_ATTEMPTS = 5;
const REPAIR_EVERY_MS = 600_000;

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  max_connections: 200,
  // Readiness is read from the log, so an edited postgresql.conf must not move, translate or
  // silence it.
  log_destination: 'stderr',
  logging_collector: 'off',
  lc_messages: 'C',
  log_min_messages: 'warning',
  // Routine lines and users' statements would crowd the cause of a failure out of the log's tail.
  log_checkpoints: 'off',
  log_min_error_statement: 'panic',
};
const WITHOUT_DURABILITY = { fsync: 'off', full_page_writes: 'off' };

/**
 * The data and its password are kept in `directory`, and created on first use. The port is new at
 * every start.
 */
export function startPostgres(
  directory: string,
  { durable = true }: PostgresOptions = {},
): Promise<EmbeddedServer> {
  const home = resolve(directory);
  return startEmbedded('postgres', home, async (spawn) => {
    const data = join(home, 'data');
    const account = await serverAccount(data);
    const programs = await findPrograms(home, account);
    const cluster: Cluster = { directory: home, data, account, programs, durable };
    const password = await prepareCluster(cluster, spawn);
    const { server, port } = await listen(cluster, spawn);

    // The server reads modules and time zones long after it starts. A repair that fails is tried
    // again.
    const repairs = setInterval(
      () => void programs.repair().catch(() => undefined),
      REPAIR_EVERY_MS,
    ).unref();
    void server.ended.then(() => clearInterval(repairs));
    return {
      server,
      url: `postgres://${SUPERUSER}:${encodeURIComponent(password)}@${LOOPBACK}:${port}/postgres`,
    };
  });
}

async function listen(
  cluster: Cluster,
  spawn: Spawn,
): Promise<{ server: TetheredProcess; port: number }> {
  const { data, account, programs, durable } = cluster;
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    const settings = Object.entries({ ...SETTINGS, ...(durable ? {} : WITHOUT_DURABILITY), port });
    const args = [
      '-D',
      pathFromInside(data, account),
      ...settings.map(([name, value]) => `--${name}=${value}`),
    ];
    const server = spawn({ name: 'PostgreSQL', file: programs.postgres, args, cwd: data, account });
    try {
      await server.waitForLog('database system is ready to accept connections');
      return { server, port };
    } catch (error) {
      // PostgreSQL cannot pick a port itself, and another process may take ours first.
      if (attempt === PORT_ATTEMPTS || !messageOf(error).includes('Address already in use')) {
        throw error;
      }
    }
  }
}
