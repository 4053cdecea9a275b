import { randomBytes } from 'node:crypto';
import { chmod, mkdir, open, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Spawn } from '../embedded-server.js';
import { unlessMissing } from '../system-error.js';
import type { Account } from '../tethered-process.js';
import { handOver, pathFromInside } from './account.js';
import type { Programs } from './programs.js';

export const SUPERUSER = 'assay';

export interface Cluster {
  directory: string;
  /** PostgreSQL's own data directory, inside `directory`. */
  data: string;
  account: Account | undefined;
  programs: Programs;
  durable: boolean;
}

const INITDB_OPTIONS = [
  `--username=${SUPERUSER}`,
  '--auth=scram-sha-256',
  '--encoding=UTF8',
  // The built-in locale knows Unicode's cases, and sorts the same on every machine that the data
  // may move to.
  '--locale=C',
  '--locale-provider=builtin',
  '--builtin-locale=C.UTF-8',
];

const passwordFile = ({ directory }: Cluster): string => join(directory, 'password');

/**
 * Creates the cluster on first use, makes it fit to start, and returns its password. No server may
 * be running in it.
 */
export async function prepareCluster(cluster: Cluster, spawn: Spawn): Promise<string> {
  const { data, account } = cluster;
  const entries = (await unlessMissing(readdir(data))) ?? [];
  if (entries.length === 0) {
    await initialise(cluster, spawn);
  }
  await checkVersion(cluster);

  const password = await readTrimmed(passwordFile(cluster));
  if (!password) {
    throw new Error(
      `the password of the PostgreSQL data in ${data} is missing; restore ${passwordFile(cluster)}`,
    );
  }

  // Copying or restoring a directory tends to lose the owner and the mode that PostgreSQL insists
  // on.
  await handOver(data, account);
  await chmod(data, 0o700);
  // PostgreSQL would trust a leftover pid file whose pid has been reused by another process.
  await rm(join(data, 'postmaster.pid'), { force: true });
  return password;
}

/** A missing file reads as empty. */
async function readTrimmed(path: string): Promise<string> {
  const text = await unlessMissing(readFile(path, 'utf8'));
  return text?.trim() ?? '';
}

async function checkVersion({ data, programs }: Cluster): Promise<void> {
  const version = await readTrimmed(join(data, 'PG_VERSION'));
  if (!version) {
    throw new Error(
      `${data} is neither empty nor PostgreSQL data; move it, or choose another directory`,
    );
  }
  if (version === programs.majorVersion) {
    return;
  }
  throw new Error(
    `${data} holds data of PostgreSQL ${version}, but this Assay embeds PostgreSQL ${programs.majorVersion}; ` +
      `upgrade it with pg_upgrade, or serve it with PostgreSQL ${version} and set ASSAY_DATABASE_URL`,
  );
}

/** Works in a scratch folder and renames the result, so that the data is either whole or absent. */
async function initialise(cluster: Cluster, spawn: Spawn): Promise<void> {
  const { directory, data, account, programs, durable } = cluster;
  const scratch = join(directory, 'initdb.partial');
  const draft = join(scratch, 'data');
  const password = `${randomBytes(24).toString('hex')}\n`;

  await rm(scratch, { recursive: true, force: true });
  await mkdir(draft, { recursive: true, mode: 0o700 });
  try {
    await writeFile(join(scratch, 'password'), password, { mode: 0o600 });
    await handOver(scratch, account);
    const locations = [`--pgdata=${pathFromInside(draft, account)}`, '--pwfile=../password'];
    const args = [...INITDB_OPTIONS, ...locations, ...(durable ? [] : ['--no-sync'])];
    const initdb = spawn({ name: 'initdb', file: programs.initdb, args, cwd: draft, account });
    const { succeeded, reason } = await initdb.ended;
    if (!succeeded) {
      throw new Error(reason);
    }

    await rm(passwordFile(cluster), { force: true });
    await writeFile(passwordFile(cluster), password, { mode: 0o600, flush: durable });
    await rename(draft, data);
    if (durable) {
      await syncFolder(directory);
    }
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}
