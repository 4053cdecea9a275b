import { existsSync } from 'node:fs';
import { lchown, readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '#libs/text';
import { unlessMissing } from '../system-error.js';
import type { Account } from '../tethered-process.js';

/** initdb needs its user to have a name, so a spare number will not do. */
const UNPRIVILEGED_USERS = ['nobody', 'daemon'];
const OWN_WORKING_DIRECTORY = '/proc/self/cwd';

/**
 * Picks the user for PostgreSQL, which refuses to run as root. It is undefined if the current user
 * will do.
 */
export async function serverAccount(data: string): Promise<Account | undefined> {
  const uid = process.geteuid?.();
  const owner = await unlessMissing(stat(data));
  if (uid !== 0) {
    if (owner === null || owner.uid === uid) {
      return undefined;
    }
    throw new Error(
      `${data} belongs to another user (uid ${owner.uid}); run as that user, or change its owner`,
    );
  }
  // One run under sudo must not take the data away from its owner.
  if (owner !== null && owner.uid !== 0) {
    return { uid: owner.uid, gid: owner.gid };
  }
  return unprivilegedAccount();
}

async function unprivilegedAccount(): Promise<Account> {
  const passwd = (await unlessMissing(readFile('/etc/passwd', 'utf8'))) ?? '';
  const entries = passwd.split('\n');
  for (const user of UNPRIVILEGED_USERS) {
    // An entry reads name:password:uid:gid:...
    const [, , uid, gid] = entries.find((entry) => entry.startsWith(`${user}:`))?.split(':') ?? [];
    if (Number(uid) > 0) {
      return { uid: Number(uid), gid: Number(gid) };
    }
  }
  throw new Error(
    'PostgreSQL does not run as root, and there is no user "nobody" to run it as; run as another user',
  );
}

/**
 * Makes the account the owner of a tree. The top folder changes last, so that an interrupted change
 * is redone the next time.
 */
export async function handOver(tree: string, account: Account | undefined): Promise<void> {
  if (account === undefined || (await stat(tree)).uid === account.uid) {
    return;
  }
  try {
    await changeOwner(tree, account);
  } catch (error) {
    throw new Error(
      `PostgreSQL does not run as root, and ${tree} cannot be given to uid ${account.uid} (${messageOf(error)}); ` +
        'run as another user',
      { cause: error },
    );
  }
}

async function changeOwner(folder: string, account: Account): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) {
      await changeOwner(path, account);
    } else {
      await lchown(path, account.uid, account.gid);
    }
  }
  await lchown(folder, account.uid, account.gid);
}

/**
 * The path by which a process that starts in `data` should refer to that folder. The child enters
 * the folder before it gives up root, and Linux follows /proc/self/cwd without searching the parent
 * folders. So those can stay closed to the account.
 */
export function pathFromInside(data: string, account: Account | undefined): string {
  return account !== undefined && existsSync(OWN_WORKING_DIRECTORY) ? OWN_WORKING_DIRECTORY : data;
}
