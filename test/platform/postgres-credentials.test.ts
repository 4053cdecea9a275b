import { chown, copyFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { startPostgres } from '#libs/embedded';
import { Sources } from '#libs/sources';
import { Store } from '#libs/store';
import { makeCertificates } from '../support/certificates.js';
import { TestClock } from '../support/clock.js';
import { loadProject, tempFolder } from '../support/project.js';

const PASSWORD = 'p@ss/w ord#1';

/**
 * It lets `by_password` and `by_certificate` in over TLS only. Neither is a superuser, nor may
 * create schemas.
 */
async function startGuardedPostgres({ ca, server }) {
  const directory = await tempFolder();
  const postgres = await startPostgres(directory, { durable: false });
  onTestFinished(() => postgres.stop());
  const data = join(directory, 'data');
  const { uid, gid } = await stat(data);
  for (const [name, from] of Object.entries({
    'server.crt': server.cert,
    'server.key': server.key,
    'ca.crt': ca,
  })) {
    await copyFile(from, join(data, name));
    await chown(join(data, name), uid, gid);
  }
  const rules = [
    'hostssl all by_password all scram-sha-256',
    'hostssl all by_certificate all cert',
  ];
  await writeFile(join(data, 'pg_hba.conf'), rules.join('\n'));

  const admin = new pg.Client(postgres.url);
  await admin.connect();
  await admin.query(`CREATE ROLE by_password LOGIN PASSWORD '${PASSWORD}';
    CREATE ROLE by_certificate LOGIN IN ROLE by_password; CREATE SCHEMA assay AUTHORIZATION by_password`);
  await admin.query("ALTER SYSTEM SET ssl_ca_file = 'ca.crt'");
  await admin.query('ALTER SYSTEM SET ssl = on');
  await admin.query('SELECT pg_reload_conf()');
  await expect.poll(async () => (await admin.query('SHOW ssl')).rows).toEqual([{ ssl: 'on' }]);
  await admin.end();
  return new URL(postgres.url).port;
}

const USES = {
  async store(url) {
    await (await Store.open(url)).close();
  },
  async source(url) {
    const { config } = await loadProject({
      'assay.yml': { checks: '.', sources: { w: { type: 'postgres', url } } },
    });
    const sources = new Sources(config.sources, new TestClock());
    await (await sources.get('w')).query('SELECT 1').finally(() => sources.close());
  },
};

it('connects the store and sources over TLS, and refuses what is wrong without showing a password', async () => {
  const certificates = await makeCertificates({ client: 'by_certificate' });
  const { ca, otherCa, client } = certificates;
  const port = await startGuardedPostgres(certificates);
  const right = `by_password:${encodeURIComponent(PASSWORD)}`;
  const verified = `sslmode=verify-full&sslrootcert=${ca}`;

  for (const [name, use] of Object.entries(USES)) {
    const outcome = async (login, options, host = '127.0.0.1') => {
      const said = await use(`postgres://${login}@${host}:${port}/postgres?${options}`).catch(
        (error) => error.message,
      );
      expect(said ?? '').not.toMatch(/hunter2|ord#1|ord%231/);
      return `${name}: ${said ?? 'connected'}`;
    };
    expect(await outcome(right, verified)).toBe(`${name}: connected`);
    expect(await outcome(right, 'sslmode=no-verify')).toBe(`${name}: connected`);
    expect(
      await outcome('by_certificate', `${verified}&sslcert=${client.cert}&sslkey=${client.key}`),
    ).toBe(`${name}: connected`);
    expect(await outcome('by_password:hunter2', verified)).toContain(
      'password authentication failed',
    );
    expect(await outcome('by_certificate', verified)).toContain(
      'requires a valid client certificate',
    );
    expect(await outcome(right, `sslmode=verify-full&sslrootcert=${otherCa}`)).toMatch(
      /unable to verify|self.signed/,
    );
    expect(await outcome(right, verified, 'localhost')).toContain(
      "does not match certificate's altnames",
    );
    expect(await outcome(right, '')).toContain('no encryption');
    expect(await outcome(right, 'sslrootcert=/absent/ca.crt')).toContain("open '/absent/ca.crt'");
    expect(await outcome('by_password:hunter2/x', verified)).toContain('Invalid URL');
  }
});
