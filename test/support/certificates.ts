import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { tempFolder } from './project.js';

/**
 * A private CA with certificates for a server and a client, and a second CA that has signed
 * neither.
 */
export async function makeCertificates({ serverNames = 'IP:127.0.0.1', client = 'assay' } = {}) {
  const cwd = await tempFolder();
  const make = async (name, commonName, ...more) => {
    const cert = join(cwd, `${name}.crt`);
    const key = join(cwd, `${name}.key`);
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(
      ' ',
    );
    await promisify(execFile)('openssl', [
      ...request,
      '-subj',
      `/CN=${commonName}`,
      '-out',
      cert,
      '-keyout',
      key,
      ...more,
    ]);
    return { cert, key };
  };
  const ca = await make('ca', 'Test CA');
  const signed = ['-CA', ca.cert, '-CAkey', ca.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ca: ca.cert,
    otherCa: (await make('other', 'Another CA')).cert,
    server: await make('server', 'server', ...signed, '-addext', `subjectAltName=${serverNames}`),
    client: await make('client', client, ...signed),
  };
}
