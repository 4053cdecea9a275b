import { type Dirent, readdir } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { counted } from '#libs/text';
import { DataFileError } from '../data-file-error.js';
import type { FileTable } from '../options.js';
import { formatOfName } from './format.js';
import { readGlob } from './glob.js';

const MAX_FILES = 50_000;
/** File times advance in ticks of up to 10 ms. This is a little longer than a tick. */
const CLOCK_TICK_MS = 15;

export interface FoundFile {
  path: string;
  /** The path for messages. */
  name: string;
  /** The folders between the project and the file. */
  folders: string[];
  /** A text that changes whenever the file does. */
  fingerprint: string;
  /** When the file or its metadata last changed (ctime). */
  changedMs: number;
  /**
   * When its content was written (mtime). A move, or a copy that keeps times, leaves this as it is.
   */
  modifiedMs: number;
}

async function kindOf(path: string): Promise<'file' | 'folder' | 'other' | 'missing'> {
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'EACCES') {
      throw new DataFileError(`no permission to read ${path}`);
    }
    return null;
  });
  if (!stats) {
    return 'missing';
  }
  if (stats.isDirectory()) {
    return 'folder';
  }
  return stats.isFile() ? 'file' : 'other';
}

async function walk(folder: string, pattern: string, ignore: string[]): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  // tinyglobby silently skips folders that it cannot read, which would lose their rows.
  const unreadable: string[] = [];
  type Callback = (error: NodeJS.ErrnoException | null, entries: Dirent[]) => void;
  const readdirNotingErrors = (
    path: string,
    options: { withFileTypes: true },
    done: Callback,
  ): void =>
    readdir(path, options, (error, entries) => {
      if (error && error.code !== 'ENOENT' && error.code !== 'ENOTDIR') {
        unreadable.push(path);
      }
      done(error, entries);
    });
  const fs = { readdir: readdirNotingErrors as typeof readdir };

  const found = await glob(pattern, { cwd: folder, ignore, expandDirectories: false, fs });
  if (unreadable[0] !== undefined) {
    throw new DataFileError(`the folder ${unreadable[0]} cannot be read`);
  }
  return found.map((path) => resolve(folder, path)).sort();
}

/** What writers put beside their data, such as _SUCCESS, _temporary/ and Excel's lock files. */
const BOOKKEEPING = [
  '**/_SUCCESS',
  '**/_{common_,}metadata',
  '**/_{started,committed}_*',
  '**/_temporary/**',
  '**/~$*',
];

/** Lists a folder's files. Given a format, it leaves out those whose extension names another. */
async function expandFolder(path: string, format: FileTable['format']): Promise<string[]> {
  if ((await kindOf(resolve(path, '_delta_log'))) === 'folder') {
    throw new DataFileError(
      `${path} is a Delta table, whose files include deleted rows; export it to Parquet`,
    );
  }
  const found = await walk(path, '**', BOOKKEEPING);
  return found.filter(
    (file) => format === undefined || [format, undefined].includes(formatOfName(file)),
  );
}

async function expandGlob(path: string): Promise<string[]> {
  // Only what follows the last existing folder is a pattern.
  let folder = dirname(path);
  while (folder !== dirname(folder) && (await kindOf(folder)) !== 'folder') {
    folder = dirname(folder);
  }
  const pattern = relative(folder, path).split(sep).join('/');
  if (!/[*?[{]/.test(pattern)) {
    return [];
  }

  const glob = readGlob(pattern);
  const found = await walk(folder, glob.pattern, BOOKKEEPING);
  return found.filter((file) => glob.accepts(basename(file)));
}

async function expand(path: string, format: FileTable['format']): Promise<string[]> {
  switch (await kindOf(path)) {
    case 'file':
      return [path];
    case 'folder':
      return expandFolder(path, format);
    case 'missing':
      return expandGlob(path);
    case 'other':
      throw new DataFileError(`${path} is not a regular file`);
  }
}

function nameOf(path: string, baseDirectory: string): string {
  const inside = relative(baseDirectory, path);
  return inside === '' || inside.startsWith('..') || isAbsolute(inside) ? path : inside;
}

async function describeFile(path: string, baseDirectory: string): Promise<FoundFile> {
  const name = nameOf(path, baseDirectory);
  const stats = await stat(path, { bigint: true }).catch(() => {
    throw new DataFileError(`${name} was removed while the table was being read`);
  });
  const { ino, size, mtimeNs, mtimeMs, ctimeNs, ctimeMs } = stats;
  const folders = relative(baseDirectory, path).split(sep).slice(0, -1);
  return {
    path,
    name,
    folders,
    fingerprint: [path, ino, size, mtimeNs, ctimeNs].join(':'),
    changedMs: Number(ctimeMs),
    modifiedMs: Number(mtimeMs),
  };
}

/** The files that a path, folder or glob stands for at this moment, in name order. */
export async function findFiles(table: FileTable, baseDirectory: string): Promise<FoundFile[]> {
  if (/^[a-z][a-z\d]+:\/\//i.test(table.path)) {
    throw new DataFileError('only local files can be read, not URLs');
  }

  const path = resolve(baseDirectory, table.path);
  const name = nameOf(path, baseDirectory);
  const paths = await expand(path, table.format);
  if (paths.length === 0) {
    throw new DataFileError(`no file matches ${name}`);
  }
  if (paths.length > MAX_FILES) {
    throw new DataFileError(
      `${name} matches more than ${counted(MAX_FILES, 'file')}; narrow the path`,
    );
  }

  const files = await Promise.all(paths.map((found) => describeFile(found, baseDirectory)));
  // A second write within the same tick would not change the fingerprint, so the tick is waited
  // out.
  const now = Date.now();
  if (files.some((file) => Math.abs(now - file.changedMs) < CLOCK_TICK_MS)) {
    await setTimeout(CLOCK_TICK_MS);
  }
  return files;
}
