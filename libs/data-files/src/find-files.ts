import { type Dirent, readdir } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { counted } from '#libs/text';
import { DataFileError } from './data-file-error.js';
import { formatOfName } from './format.js';
import { readGlob } from './glob.js';
import type { FileTable } from './options.js';

const MOST_FILES = 50_000;
/**
 * File times advance in ticks of up to 10 ms, so a second write within the tick would go unseen.
 */
const CLOCK_TICK_MS = 15;

export interface FoundFile {
  path: string;
  /** The path for messages. */
  name: string;
  /** The folders between the project and the file. */
  folders: string[];
  /** Changes whenever the file does. */
  stamp: string;
  changedMs: number;
  /** When its content was written, which unlike `changedMs` survives a move or a careful copy. */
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
  // The walker passes over folders that it cannot read, which would lose their rows.
  const unreadable: string[] = [];
  type Listed = (error: NodeJS.ErrnoException | null, entries: Dirent[]) => void;
  const watched = (path: string, options: { withFileTypes: true }, done: Listed): void =>
    readdir(path, options, (error, entries) => {
      if (error && error.code !== 'ENOENT' && error.code !== 'ENOTDIR') {
        unreadable.push(path);
      }
      done(error, entries);
    });
  const fs = { readdir: watched as typeof readdir };
  const found = await glob(pattern, { cwd: folder, ignore, expandDirectories: false, fs });
  if (unreadable[0] !== undefined) {
    throw new DataFileError(`the folder ${unreadable[0]} cannot be read`);
  }
  return found.map((path) => resolve(folder, path)).sort();
}

/** Leaves out what writers put beside their data: _SUCCESS, _temporary/, and Excel's lock files. */
const BOOKKEEPING = [
  '**/_SUCCESS',
  '**/_{common_,}metadata',
  '**/_{started,committed}_*',
  '**/_temporary/**',
  '**/~$*',
];

async function expand(path: string, format: FileTable['format']): Promise<string[]> {
  const kind = await kindOf(path);
  if (kind === 'file') {
    return [path];
  }
  if (kind === 'other') {
    throw new DataFileError(`${path} is not a regular file`);
  }
  if (kind === 'folder') {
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
  // Only what follows the last folder that exists is a pattern.
  let folder = dirname(path);
  while (folder !== dirname(folder) && (await kindOf(folder)) !== 'folder') {
    folder = dirname(folder);
  }
  const pattern = relative(folder, path).split(sep).join('/');
  if (!/[*?[{]/.test(pattern)) {
    return [];
  }
  const glob = readGlob(pattern);
  return (await walk(folder, glob.pattern, BOOKKEEPING)).filter((file) =>
    glob.accepts(basename(file)),
  );
}

function nameOf(path: string, baseDirectory: string): string {
  const inside = relative(baseDirectory, path);
  return inside === '' || inside.startsWith('..') || isAbsolute(inside) ? path : inside;
}

async function describe(path: string, baseDirectory: string): Promise<FoundFile> {
  const name = nameOf(path, baseDirectory);
  const { ino, size, mtimeNs, mtimeMs, ctimeNs, ctimeMs } = await stat(path, {
    bigint: true,
  }).catch(() => {
    throw new DataFileError(`${name} was removed while the table was being read`);
  });
  const folders = relative(baseDirectory, path).split(sep).slice(0, -1);
  return {
    path,
    name,
    folders,
    stamp: [path, ino, size, mtimeNs, ctimeNs].join(':'),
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
  if (paths.length > MOST_FILES) {
    throw new DataFileError(
      `${name} matches more than ${counted(MOST_FILES, 'file')}; narrow the path`,
    );
  }
  const files = await Promise.all(paths.map((found) => describe(found, baseDirectory)));
  const now = Date.now();
  if (files.some((file) => Math.abs(now - file.changedMs) < CLOCK_TICK_MS)) {
    await setTimeout(CLOCK_TICK_MS);
  }
  return files;
}
