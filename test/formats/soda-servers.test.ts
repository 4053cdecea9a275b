import { expect, it } from 'vitest';
import { readSodaSources } from '#libs/formats';
import { parseYaml } from '#libs/yaml-file';
import { createMySqlDatabase } from '../support/engines/databases.js';
import { lacks } from '../support/engines/installed.js';
import { runnerFor } from '../support/warehouse.js';

const read = (file) =>
  readSodaSources(parseYaml(JSON.stringify(file), 'c.yml'), 'c.yml', { SECRET: 'p@ss/1' }).get(
    'shop',
  );

it.skipIf(lacks('mysql'))("connects to the MySQL of Soda's configuration file", async () => {
  const {
    hostname: host,
    port,
    username,
    password,
    pathname,
  } = new URL((await createMySqlDatabase()).settings.url);
  const source = { type: 'mysql', host, port, username, password, database: pathname.slice(1) };
  const { settings, withoutTls } = read({ 'data_source shop': source });
  for (const one of [settings, withoutTls]) {
    expect(await runnerFor(one).values([{ sql: 'select 7' }])).toEqual([7]);
  }
});

it("reads Trino from both of Soda's kinds of file, and refuses a login that it cannot make", () => {
  const place = { host: 'trino.example.com', catalog: 'hive' };
  const earlier = {
    type: 'trino',
    ...place,
    schema: 'core',
    username: 'ann',
    password: '${SECRET}',
  };
  expect(read({ 'data_source shop': earlier }).settings).toEqual({
    type: 'trino',
    url: 'https://ann:p%40ss%2F1@trino.example.com:443/hive/core',
  });
  const later = (keys) =>
    read({ type: 'trino', name: 'shop', connection: { ...place, port: 8443, ...keys } });
  expect(
    later({ auth_type: 'JWTAuthentication', access_token: '${env.SECRET}', verify: true }),
  ).toMatchObject({
    settings: { url: 'https://trino.example.com:8443/hive', token: 'p@ss/1' },
    database: 'hive',
  });
  expect(later({ auth_type: 'OAuth2ClientCredentialsAuthentication' }).message).toContain(
    'JWTAuthentication',
  );
  expect(later({ verify: false }).message).toContain('NODE_EXTRA_CA_CERTS');
});
