import { join } from 'node:path';
import { nkeys } from '@nats-io/transport-node';
import { describe, expect, it } from 'vitest';
import { JetStreamBus } from '#libs/bus';
import { findNatsServer } from '#libs/embedded';
import { makeCertificates } from '../support/certificates.js';
import { lacksNats } from '../support/nats.js';
import { launch } from '../support/processes.js';
import { tempFolder } from '../support/project.js';

const ID = '0b6f3c1e-5d1a-4e0b-9a57-2f4c8d9e7a10';

/** Gives its host and port. */
async function startWith(settings) {
  const cwd = await tempFolder({
    'nats.conf': `listen: "127.0.0.1:-1"\njetstream { store_dir: "data" }\n${settings}`,
  });
  const server = launch(findNatsServer(), ['-c', 'nats.conf'], { cwd });
  return (await server.printed(/client connections on (\S+)[^]*Server is ready/))[1];
}

/** Passes one message through JetStream. */
async function roundTrip(url) {
  const bus = await JetStreamBus.connect(url, ID);
  let consumer;
  const arrived = new Promise(
    (resolve) => (consumer = bus.consume('jobs', 1, async ({ id }) => resolve(id))),
  );
  bus.publish('jobs', [ID]);
  const id = await arrived;
  await consumer.stop();
  await bus.close();
  return id;
}

const refusal = (url) =>
  JetStreamBus.connect(url, ID).then(
    (bus) => bus.close().then(() => 'connected'),
    (error) => error.message,
  );

function jwt(issuer, subject, nats) {
  const encode = (data) => Buffer.from(data).toString('base64url');
  const claims = {
    iat: 1,
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    nats: { ...nats, version: 2 },
  };
  const signed = [{ typ: 'JWT', alg: 'ed25519-nkey' }, claims]
    .map((part) => encode(JSON.stringify(part)))
    .join('.');
  return `${signed}.${encode(issuer.sign(Buffer.from(signed)))}`;
}

function credsFile(account) {
  const user = nkeys.createUser();
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
  const token = jwt(account, user, { type: 'user', subs: -1, data: -1, payload: -1 });
  return (
    block('NATS USER JWT', token) + block('USER NKEY SEED', Buffer.from(user.getSeed()).toString())
  );
}

describe.skipIf(lacksNats)('connecting to NATS', () => {
  it('takes a user and a password with any characters, and shows no wrong one', async () => {
    const host = await startWith('authorization { user: "assay", password: "p@ss/w,ord#1" }');
    expect(await roundTrip(`nats://assay:${encodeURIComponent('p@ss/w,ord#1')}@${host}`)).toBe(ID);
    expect(await refusal(`nats://assay:hunter2@${host}`)).toMatch(
      /^cannot connect to NATS: .?Authorization Violation.?$/,
    );
    expect(await refusal(`nats://${host}`)).toContain('Authorization Violation');
    for (const bare of ['hunter2/x', '123#hunter2', '123?hunter2', '12,hunter2:x']) {
      const message = await refusal(`nats://localhost:${bare}@${host}`);
      expect(message).toMatch(/escaped|unknown option/);
      expect(message).not.toContain('hunter2');
    }
  });

  it('takes a token', async () => {
    const host = await startWith('authorization { token: "s3cret-token" }');
    expect(await roundTrip(`nats://s3cret-token@${host}`)).toBe(ID);
    expect(await refusal(`nats://wrong-token@${host}`)).toMatch(
      /^cannot connect to NATS: .?Authorization Violation.?$/,
    );
  });

  it('takes a creds file', async () => {
    const operator = nkeys.createOperator();
    const system = nkeys.createAccount();
    const account = nkeys.createAccount();
    const limits = {
      subs: -1,
      data: -1,
      payload: -1,
      conn: -1,
      imports: -1,
      exports: -1,
      wildcards: true,
    };
    const storage = { disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 };
    const host = await startWith(`
      operator: "${jwt(operator, operator, { type: 'operator' })}"
      system_account: "${system.getPublicKey()}"
      resolver: MEMORY
      resolver_preload {
        ${system.getPublicKey()}: "${jwt(operator, system, { type: 'account', limits })}"
        ${account.getPublicKey()}: "${jwt(operator, account, { type: 'account', limits: { ...limits, ...storage } })}"
      }`);
    const folder = await tempFolder({
      good: credsFile(account),
      foreign: credsFile(nkeys.createAccount()),
      junk: 'x',
    });
    const url = (file) => `nats://${host}?creds=${join(folder, file)}`;
    expect(await roundTrip(url('good'))).toBe(ID);
    expect(await refusal(url('foreign'))).toContain('Authorization Violation');
    expect(await refusal(url('junk'))).toContain('unable to parse credentials');
    expect(await refusal(url('absent'))).toContain(
      'the file given as "creds" cannot be read (ENOENT)',
    );
  });

  it('verifies the server by a private CA, and shows its own certificate', async () => {
    const { ca, otherCa, server, client } = await makeCertificates();
    const host = await startWith(
      `tls { cert_file: "${server.cert}", key_file: "${server.key}", ca_file: "${ca}", verify: true }`,
    );
    const own = `cert=${client.cert}&key=${client.key}`;
    expect(await roundTrip(`tls://${host}?ca=${ca}&${own}`)).toBe(ID);
    expect(await refusal(`tls://${host}?ca=${otherCa}&${own}`)).toMatch(
      /unable to verify|self.signed certificate/,
    );
    expect(await refusal(`tls://${host}?ca=${ca}`)).toMatch(/certificate/);
    expect(await refusal(`tls://${host}?ca=${ca}&cert=${client.cert}`)).toContain(
      'needs both "cert" and "key"',
    );
  });

  it('refuses a certificate for another host', async () => {
    const { ca, server } = await makeCertificates({ serverNames: 'DNS:localhost' });
    const host = await startWith(`tls { cert_file: "${server.cert}", key_file: "${server.key}" }`);
    expect(await roundTrip(`tls://${host.replace('127.0.0.1', 'localhost')}?ca=${ca}`)).toBe(ID);
    expect(await refusal(`tls://${host}?ca=${ca}`)).toContain(
      "does not match certificate's altnames",
    );
  });

  it('never falls back to the clear', async () => {
    const host = await startWith('');
    expect(await refusal(`tls://${host}`)).toMatch(/tls/i);
    expect(await refusal(`nats://${host}?ssl=true`)).toContain(
      'the options are ca, cert, key, creds',
    );
  });
});
