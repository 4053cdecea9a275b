import { randomBytes } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { type EmbeddedServer, startEmbedded } from './embedded-server.js';
import { LOOPBACK } from './free-port.js';

const USER = 'assay';
/** Debian installs it in /usr/sbin, which only root has on its PATH. */
const SBIN_FOLDERS = ['/usr/local/sbin', '/usr/sbin', '/sbin'];

/** Returns the path of the installed nats-server, or null if there is none. */
export function findNatsServer(): string | null {
  // A relative entry would run whatever the current directory holds.
  const folders = [
    ...(process.env.PATH ?? '').split(delimiter).filter(isAbsolute),
    ...SBIN_FOLDERS,
  ];
  return folders.map((folder) => join(folder, 'nats-server')).find(isProgram) ?? null;
}

/** Streams are kept in `directory`. The port and the password are new at every start. */
export function startNats(binary: string, directory: string): Promise<EmbeddedServer> {
  const home = resolve(directory);
  return startEmbedded('nats', home, async (spawn) => {
    const password = randomBytes(24).toString('hex');
    const settings = join(home, 'nats.conf');
    await rm(settings, { force: true });
    await writeFile(settings, `authorization { user: "${USER}", password: "${password}" }\n`, {
      mode: 0o600,
    });

    const server = spawn({
      name: 'nats-server',
      file: resolve(binary),
      // Port -1 leaves the choice to the kernel, so that no one can take it first.
      args: [
        '--config',
        settings,
        '--addr',
        LOOPBACK,
        '--port',
        '-1',
        '--jetstream',
        '--store_dir',
        home,
      ],
      cwd: home,
    });
    const log = await server.waitForLog('Server is ready');
    const port = /Listening for client connections on \S+:(\d+)/.exec(log)?.[1];
    if (port === undefined) {
      await server.stop();
      throw new Error(`${binary} did not say which port it listens on`);
    }
    return { server, url: `nats://${USER}:${password}@${LOOPBACK}:${port}` };
  });
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
