import {
  cp,
  mkdir,
  mkdtemp,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../free-port.js';
import { type EmbeddedServer, startPostgres } from '../index.js';

vi.mock('../free-port.js', { spy: true });

let scratch: string;
let seed: string;

async function query(url: string, sql: string): Promise<unknown[]> {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

async function start(directory: string, durable = false): Promise<EmbeddedServer> {
  const server = await startPostgres(directory, { durable });
  onTestFinished(() => server.stop());
  return server;
}

/** A directory with one row of data, without the cost of initdb. */
async function seeded(): Promise<string> {
  const directory = await mkdtemp(join(scratch, 'copy '));
  await cp(seed, directory, { recursive: true });
  return directory;
}

const expectData = async ({ url }: EmbeddedServer) =>
  expect(await query(url, 'table kept')).toEqual([{ n: 1 }]);
const serverPid = async (directory: string) =>
  parseInt(await readFile(join(directory, 'data/postmaster.pid'), 'utf8'));

beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), 'assay-test-'));
  seed = join(scratch, `the "seed's" $HOME é`);
  vi.stubEnv('LC_ALL', 'xx_XX.ISO-8859-1')
    .stubEnv('LANG', 'de_DE')
    .stubEnv('PGDATA', join(scratch, 'elsewhere'));
  const server = await startPostgres(seed);
  await query(server.url, 'create table kept as select 1 as n').finally(() => server.stop());
  vi.unstubAllEnvs();
});
afterEach(() => void vi.resetAllMocks());
afterAll(() => rm(scratch, { recursive: true }));

describe('startPostgres', () => {
  it('serves durable Unicode data to a superuser, on loopback only', async () => {
    const { url } = await start(seed, true);
    expect(url).toMatch(/^postgres:\/\/assay:\w{32,}@127\.0\.0\.1:\d+\/postgres$/);
    const expected = {
      is_superuser: 'on',
      server_encoding: 'UTF8',
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      max_connections: '200',
      fsync: 'on',
    };
    const settings = Object.keys(expected).map((name) => `current_setting('${name}') as ${name}`);
    expect(await query(url, `select ${settings}, lower('É')`)).toEqual([
      { ...expected, lower: 'é' },
    ]);
  });

  it('turns fsync off on request', async () => {
    expect(await query((await start(seed)).url, 'show fsync')).toEqual([{ fsync: 'off' }]);
  });

  it('requires a password that only its owner can read', async () => {
    const { url } = await start(seed);
    await expect(query(url.replace(/:\w+@/, ':wrong@'), 'select 1')).rejects.toThrow(
      'password authentication failed',
    );
    expect((await stat(join(seed, 'password'))).mode & 0o777).toBe(0o600);
  });

  it('stops despite a connected client, without reporting an exit', async () => {
    const server = await start(seed);
    const client = new pg.Client(server.url).on('error', () => undefined);
    await client.connect();
    await Promise.all([server.stop(), server.stop()]);
    await expect(client.query('select 1')).rejects.toThrow();
    expect(await Promise.race([server.exited, 'pending'])).toBe('pending');
  });

  it('reports a killed server with its log, and recovers its data', async () => {
    const directory = await seeded();
    const server = await start(directory);
    await query(server.url, 'insert into kept values (2)');
    process.kill(await serverPid(directory), 'SIGKILL');
    expect(await server.exited).toMatch(
      /^PostgreSQL was killed by SIGKILL\n.*ready to accept connections/s,
    );
    expect(await query((await start(directory)).url, 'table kept')).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it('keeps its data when the directory is moved', async () => {
    const directory = await seeded();
    await (await start(directory)).stop();
    await rename(directory, `${directory} moved`);
    await expectData(await start(`${directory} moved`));
  });

  it('refuses a directory that is being served, and leaves that server running', async () => {
    const first = await start(seed);
    await expect(start(seed)).rejects.toThrow(
      `${seed} is in use by another Assay process (pid ${process.pid})`,
    );
    await expectData(first);
  });

  it('leaves alone the live server that the files of a copy name', async () => {
    const original = await start(seed);
    await expectData(await start(await seeded()));
    await expectData(original);
  });

  it('starts over after an interrupted initdb', async () => {
    const directory = join(scratch, 'interrupted');
    await mkdir(join(directory, 'initdb.partial/data'), { recursive: true });
    await writeFile(join(directory, 'initdb.partial/data/PG_VERSION'), '17\n');
    await writeFile(join(directory, 'password'), 'never used');
    expect(await query((await start(directory)).url, 'select 1 as n')).toEqual([{ n: 1 }]);
    expect(await readdir(directory)).not.toContain('initdb.partial');
  });

  it('tries another port when its own was taken first', async () => {
    const taken = Number(new URL((await start(seed)).url).port);
    vi.mocked(freePort).mockResolvedValueOnce(taken);
    await expectData(await start(await seeded()));
  });

  it('gives the log of a server that cannot start, and frees the directory', async () => {
    const directory = await seeded();
    await writeFile(join(directory, 'data/postgresql.auto.conf'), 'no_such_setting = 1\n');
    await expect(start(directory)).rejects.toThrow(/exited with code 1.*no_such_setting/s);
    await writeFile(join(directory, 'data/postgresql.auto.conf'), '');
    await expectData(await start(directory));
  });

  it.each([
    ['PG_VERSION', '16\n', 'holds data of PostgreSQL 16, but this Assay embeds PostgreSQL 17'],
    ['notes.txt', 'mine', 'is neither empty nor PostgreSQL data'],
    ['PG_VERSION', '17\n', 'is missing; restore'],
  ])('refuses and does not touch data that is only %s with %j', async (file, text, message) => {
    const directory = await mkdtemp(join(scratch, 'foreign'));
    const data = join(directory, 'data');
    await mkdir(data);
    await writeFile(join(data, file), text);
    const { uid, mode, ctimeMs } = await stat(data);
    await expect(start(directory)).rejects.toThrow(message);
    expect(await stat(data)).toMatchObject({ uid, mode, ctimeMs });
    expect(await readFile(join(data, file), 'utf8')).toBe(text);
  });
});
