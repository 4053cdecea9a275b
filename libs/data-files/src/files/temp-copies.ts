import { copyFile, mkdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { FoundFile } from './find-files.js';
import { folderValues } from './folder-columns.js';
import type { Scratch } from './scratch.js';

/** Percent-encodes the characters that DuckDB would read as a glob or as a path separator. */
function escapeFolderValue(value: string): string {
  return value.replace(/[*?[\\]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
}

/** Makes the paths for one file's temporary copies and links, and tracks their folders. */
export class TempCopies {
  readonly folders: string[] = [];

  constructor(
    private readonly file: FoundFile,
    private readonly scratch: Scratch,
  ) {}

  /** A new path, under the same `key=value` folders as the file. */
  async newPath(): Promise<string> {
    const root = this.scratch.newFolder();
    this.folders.push(root);

    const partitions = [...folderValues(this.file)].map(
      ([key, value]) => `${key}=${escapeFolderValue(value)}`,
    );
    const folder = join(root, ...partitions);
    await mkdir(folder, { recursive: true });
    return join(folder, 'data');
  }

  /** The file's own path, or a link to it where DuckDB would take that path for a pattern. */
  async original(): Promise<string> {
    if (!/[*?[]/.test(this.file.path)) {
      return this.file.path;
    }
    const link = await this.newPath();
    // Windows lets few users make links.
    await symlink(this.file.path, link).catch(() => copyFile(this.file.path, link));
    return link;
  }
}
