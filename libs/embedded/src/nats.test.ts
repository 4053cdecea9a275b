import { execFileSync } from 'node:child_process';
import { mkdir, mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { findNatsServer, startNats, type EmbeddedServer } from './index.js';

const binary = findNatsServer();
let directory: string;

beforeEach(async () => {
  directory = await mkdtemp(join(tmpdir(), 'assay test "$x" '));
  onTestFinished(() => rm(directory, { recursive: true }));
  onTestFinished(() => void vi.unstubAllEnvs());
});

async function start(): Promise<EmbeddedServer> {
  if (binary === null) {
    throw new Error('nats-server is not installed');
  }
  const server = await startNats(binary, directory);
  onTestFinished(() => server.stop());
  return server;
}

async function connectTo(url: string): Promise<NatsConnection> {
  const { host, username, password } = new URL(url);
  const connection = await connect({
    servers: host,
    user: username,
    pass: password,
    reconnect: false,
  });
  onTestFinished(() => connection.close());
  return connection;
}

const serverPid = async () => parseInt(await readFile(join(directory, 'nats-server.lock'), 'utf8'));

it('finds the first nats-server on the PATH that is a program', async () => {
  const folders = ['folder', 'text', 'program'].map((name) => join(directory, name));
  const [folder, text, program] = folders.map((path) => join(path, 'nats-server')) as [
    string,
    string,
    string,
  ];
  await Promise.all([...folders, folder].map((path) => mkdir(path, { recursive: true })));
  await writeFile(text, '', { mode: 0o644 });
  await writeFile(program, '', { mode: 0o755 });
  vi.stubEnv('PATH', folders.join(':'));
  expect(findNatsServer()).toBe(program);
});

it('names a nats-server that cannot be run', async () => {
  await expect(startNats(join(directory, 'absent'), directory)).rejects.toThrow(
    /nats-server exited.*absent/s,
  );
});

describe.skipIf(binary === null && process.env.CI !== 'true')(
  'startNats (needs nats-server)',
  () => {
    it('requires a password that other users cannot see', async () => {
      const { url } = await start();
      expect(url).toMatch(/^nats:\/\/assay:\w{32,}@127\.0\.0\.1:\d+$/);
      await expect(connectTo(url.replace(/:\w+@/, ':wrong@'))).rejects.toThrow(/authorization/i);

      const commandLine = execFileSync('ps', [
        '-ww',
        '-o',
        'args=',
        '-p',
        String(await serverPid()),
      ]).toString();
      expect(commandLine).toContain('nats-server');
      expect(commandLine).not.toContain(new URL(url).password);
      expect((await stat(join(directory, 'nats.conf'))).mode & 0o777).toBe(0o600);
    });

    it.each(['stopped', 'killed'])('keeps streams after being %s', async (ending) => {
      const server = await start();
      const connection = await connectTo(server.url);
      await (await jetstreamManager(connection)).streams.add({ name: 'runs', subjects: ['run'] });
      await jetstream(connection).publish('run', 'kept');

      if (ending === 'stopped') {
        await server.stop();
      } else {
        process.kill(await serverPid(), 'SIGKILL');
        expect(await server.exited).toMatch(
          /^nats-server was killed by SIGKILL\n.*Server is ready/s,
        );
      }

      const { streams } = await jetstreamManager(await connectTo((await start()).url));
      expect((await streams.getMessage('runs', { seq: 1 }))?.string()).toBe('kept');
    });
  },
);
