import { mkdir, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join, relative, sep } from 'node:path';
import { stringify } from 'yaml';
import type { Declaration } from '#libs/dsl';
import { counted, oneLine } from '#libs/text';
import { UsageError } from '../exit.js';
import type { ProjectOptions, SelectionOptions } from '../options.js';
import { loadValidProject } from '../project.js';

export interface ConvertOptions extends ProjectOptions, Pick<SelectionOptions, 'var'> {
  out?: string;
}

/** Writes imported checks as a native file. Each check keeps its id, and so its history. */
export function nativeText(file: string, declarations: readonly Declaration[]): string {
  const checks = declarations.map(({ name, imported }) => {
    const { metadata, ...rest } = imported?.body ?? {};
    // In a native file, the key `defaults` is reserved.
    const key = name === 'defaults' ? 'defaults (check)' : name;
    return stringify(
      { [key]: { metadata, ...rest } },
      { lineWidth: 0, aliasDuplicateObjects: false, singleQuote: true },
    );
  });
  return [`# Converted from ${oneLine(file)}\n`, ...checks].join('\n');
}

/** The folder that all of the files lie under. */
function commonFolder([first = '', ...others]: readonly string[]): string {
  let folder = dirname(first);
  while (others.some((file) => relative(folder, file).split(sep)[0] === '..')) {
    folder = join(folder, '..');
  }
  return folder;
}

async function writeNew(path: string, text: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text, { flag: 'wx' }).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'EEXIST'
      ? new UsageError(`${path} exists already, and is left as it is`)
      : error;
  });
}

/** `assay convert`: writes other tools' checks as native ones. */
export async function convert(paths: string[], options: ConvertOptions): Promise<void> {
  const { declarations } = await loadValidProject(paths, options);
  const imported = declarations.filter((declaration) => declaration.imported);
  if (imported.length === 0) {
    throw new UsageError("no checks in another tool's format were found");
  }

  const files = [...new Set(imported.map(({ file }) => file))];
  const textOf = (file: string): string =>
    nativeText(
      file,
      imported.filter((declaration) => declaration.file === file),
    );
  if (options.out === undefined) {
    process.stdout.write(files.map(textOf).join('\n'));
    return;
  }

  const root = commonFolder(files);
  for (const file of files) {
    const name = `${basename(file, extname(file))}.yml`;
    await writeNew(join(options.out, relative(root, dirname(file)), name), textOf(file));
  }
  process.stderr.write(
    `Wrote ${counted(imported.length, 'check')} in ${counted(files.length, 'file')} to ${options.out}.\n`,
  );
}
