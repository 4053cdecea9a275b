import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '#libs/text';
import { hasCode } from '../system-error.js';
import { type Account, SERVER_ENVIRONMENT } from '../tethered-process.js';
import { findDistribution } from './distribution.js';
import { mirror } from './mirror.js';

export interface Programs {
  initdb: string;
  postgres: string;
  majorVersion: string;
  /** Puts back what a cleaner of temporary folders has removed. */
  repair(): Promise<void>;
}

/** initdb hands its own path to a shell, in double quotes. */
const SHELL_SPECIALS = /["$`\\\n]/;
/** After one of these errors, another folder may still work. */
const UNSUITABLE_FOLDER = ['EACCES', 'EPERM', 'EROFS', 'ENOSPC', 'EDQUOT', 'ENOTDIR'];
const SEARCHABLE_BY_OTHERS = 0o001;

/**
 * Finds PostgreSQL's programs in a place where the account can run them: in the package if
 * possible, and otherwise in a copy. A link would not get round a closed folder, since the programs
 * resolve their real path to find their libraries.
 */
export async function findPrograms(
  directory: string,
  account: Account | undefined,
): Promise<Programs> {
  const distribution = await findDistribution();
  const { root, links, label } = distribution;
  const failures: string[] = [];

  if (!SHELL_SPECIALS.test(root) && links.every(({ path }) => existsSync(join(root, path)))) {
    try {
      return { ...(await probe(root, account)), repair: () => Promise.resolve() };
    } catch (error) {
      failures.push(messageOf(error).trim());
    }
  }

  // The later folders are for machines whose temporary folders are read-only or mounted noexec.
  const parents = new Set([tmpdir(), '/var/tmp', '/tmp', account ? '/var/cache' : directory]);
  for (const parent of parents) {
    if (!(await canHoldCopy(parent, account))) {
      continue;
    }
    const copy = join(parent, `assay-postgres-${label}-${process.geteuid?.()}`);
    const repair = (): Promise<void> => mirror(distribution, copy);
    try {
      await repair();
      return { ...(await probe(copy, account)), repair };
    } catch (error) {
      failures.push(messageOf(error).trim());
      if (!hasCode(error, ...UNSUITABLE_FOLDER)) {
        break;
      }
    }
  }
  const advice =
    'the embedded PostgreSQL cannot run here; set ASSAY_DATABASE_URL to use a server of your own';
  throw new Error([advice, ...failures].join('\n  '));
}

async function canHoldCopy(folder: string, account: Account | undefined): Promise<boolean> {
  if (SHELL_SPECIALS.test(folder) || !existsSync(folder)) {
    return false;
  }
  return account === undefined || isOpenToAll(folder);
}

/** Runs `postgres --version` as the account, which throws if the account cannot run it. */
async function probe(
  root: string,
  account: Account | undefined,
): Promise<Omit<Programs, 'repair'>> {
  const postgres = join(root, 'bin', 'postgres');
  const options = { ...account, cwd: '/', env: SERVER_ENVIRONMENT };
  const { stdout } = await promisify(execFile)(postgres, ['--version'], options);
  const majorVersion = /\d+/.exec(stdout)?.[0];
  if (majorVersion === undefined) {
    throw new Error(`${postgres} did not report its version`);
  }
  return { initdb: join(root, 'bin', 'initdb'), postgres, majorVersion };
}

async function isOpenToAll(folder: string): Promise<boolean> {
  const path = await realpath(folder);
  const searchable = ((await stat(path)).mode & SEARCHABLE_BY_OTHERS) !== 0;
  return searchable && (dirname(path) === path || isOpenToAll(dirname(path)));
}
