import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { reservePort } from '../ports.js';
import { CHDB, MARIADBD } from './installed.js';

const run = promisify(execFile);

/** The server loads only these, so that any other stands for a zone that its tables lack. */
const ZONES = ['Europe/Paris', 'America/New_York', 'Pacific/Kiritimati'];

/** A watcher ends the server when its input closes, as it does however this process ends. */
const TETHER = 'exec 4<&0; (read -r _ <&4; kill -9 $$) >/dev/null 2>&1 & exec "$@"';

async function serve(file, args, readyPhrase) {
  const child = spawn('/bin/sh', ['-c', TETHER, 'server', file, ...args], {
    stdio: ['pipe', 'ignore', 'pipe'],
    // In chdb, each running query holds one of Node's threads.
    env: { ...process.env, UV_THREADPOOL_SIZE: '32', TZ: 'Asia/Kathmandu' },
  });
  const exited = once(child, 'exit');
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on(
      'data',
      (chunk) => (log = log.slice(-4000) + chunk).includes(readyPhrase) && resolve(),
    );
    exited.then(() => reject(new Error(`${file} did not start: ${log}`)));
  });
  return async () => {
    child.stdin.end();
    await exited;
  };
}

async function makeCertificate(directory) {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(directory, name));
  const options =
    '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost';
  await run('openssl', [
    'req',
    ...options.split(' '),
    '-addext',
    'subjectAltName=DNS:localhost',
    '-out',
    cert,
    '-keyout',
    key,
  ]);
  return { cert, key };
}

/**
 * Its defaults are the least helpful ones: text that ignores case, a zone that is not UTC, and odd
 * modes.
 */
async function startMariaDb(directory, { cert, key }) {
  const port = await reservePort();
  const socketPath = join(directory, 'socket');
  const password = randomUUID();
  const common = [
    '--no-defaults',
    `--datadir=${join(directory, 'mariadb')}`,
    '--innodb-log-file-size=8M',
  ];
  await run('mariadb-install-db', [
    ...common,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);
  const stop = await serve(
    MARIADBD,
    [
      ...common,
      ...(process.getuid() === 0 ? ['--user=root'] : []),
      ...[
        `--socket=${socketPath}`,
        `--port=${port}`,
        '--bind-address=127.0.0.1',
        '--skip-name-resolve',
      ],
      ...[
        `--ssl-cert=${cert}`,
        `--ssl-key=${key}`,
        `--tmpdir=${directory}`,
        '--innodb-flush-log-at-trx-commit=0',
      ],
      ...[
        '--character-set-server=utf8mb4',
        '--collation-server=utf8mb4_general_ci',
        '--default-time-zone=+05:45',
      ],
      ...[
        '--sql-mode=ANSI,NO_BACKSLASH_ESCAPES',
        '--max-connections=500',
        '--max-allowed-packet=64M',
        '--debug-no-sync',
      ],
    ],
    'ready for connections',
  );
  const root = await mysql.createConnection({
    socketPath,
    user: 'root',
    database: 'mysql',
    multipleStatements: true,
  });
  await root.query("SET sql_mode = ''");
  for (const zone of ZONES) {
    const { stdout } = await run('mariadb-tzinfo-to-sql', [
      '--skip-write-binlog',
      `/usr/share/zoneinfo/${zone}`,
      zone,
    ]);
    await root.query(stdout);
  }
  // It may do anything, so that only Assay stands between a check and the data.
  await root.query(`CREATE USER tester IDENTIFIED BY '${password}'; GRANT ALL ON *.* TO tester WITH GRANT OPTION;
    DELETE FROM global_priv WHERE user = 'root'; FLUSH PRIVILEGES`);
  await root.end();
  return { url: `mysql://tester:${password}@127.0.0.1:${port}`, stop };
}

async function startClickHouse(directory, { cert, key }) {
  const options = {
    chdb: CHDB,
    path: join(directory, 'clickhouse'),
    port: await reservePort(),
    tlsPort: await reservePort(),
  };
  const password = randomUUID();
  const script = fileURLToPath(new URL('./clickhouse-http.js', import.meta.url));
  const stop = await serve(
    process.execPath,
    [script, JSON.stringify({ ...options, cert, key, password })],
    'ready',
  );
  const url = `http://tester:${password}@127.0.0.1:${options.port}`;
  return { url, tlsUrl: `https://tester:${password}@localhost:${options.tlsPort}`, stop };
}

/**
 * One MariaDB and one ClickHouse for a whole project, where they are installed; each test makes its
 * own databases.
 */
export default async function setup(project) {
  const directory = await mkdtemp(join(tmpdir(), 'assay-test-engines-'));
  const certificate = await makeCertificate(directory);
  const servers = await Promise.all([
    MARIADBD && startMariaDb(directory, certificate),
    CHDB && startClickHouse(directory, certificate),
  ]);
  const [mariaDb, clickHouse] = servers;
  project.provide('servers', {
    certificate,
    mysql: mariaDb?.url,
    clickhouse: clickHouse?.url,
    clickhouseTls: clickHouse?.tlsUrl,
  });
  return async () => {
    await Promise.all(servers.map((server) => server?.stop()));
    await rm(directory, { recursive: true, force: true });
  };
}
