import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';

const CHECK_FILE = /\.(ya?ml|json)$/i;
const CONFIG_FILE = /^assay\.ya?ml$/;
/** Editors' lock files, version control, and the `..data` folders of a Kubernetes volume. */
const IGNORED = /^[.~]|^node_modules$/;
/** Beside a dbt_project.yml, these hold what dbt has built or fetched. */
const DBT_OUTPUT = ['target', 'dbt_packages', 'dbt_modules', 'logs'];

async function namesToVisit(folder: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => !IGNORED.test(name)).sort();
  const isDbtProject = names.includes('dbt_project.yml');
  return isDbtProject ? names.filter((name) => !DBT_OUTPUT.includes(name)) : names;
}

/**
 * The files that `paths` name, and the YAML and JSON files under its folders, each once and in a
 * fixed order. Throws if a path does not exist.
 */
export async function findCheckFiles(paths: readonly string[]): Promise<string[]> {
  const files: string[] = [];
  const seen = new Set<string>();

  const visit = async (path: string, { isNamed }: { isNamed: boolean }): Promise<void> => {
    const isCheckFile = isNamed || (CHECK_FILE.test(path) && !CONFIG_FILE.test(basename(path)));
    let real: string;
    try {
      real = await realpath(path);
    } catch (error) {
      if (isNamed) {
        throw error;
      }
      // A dangling link stays in the list, so that reading it is reported.
      if (isCheckFile) {
        files.push(path);
      }
      return;
    }

    const isFolder = (await stat(real)).isDirectory();
    if (seen.has(real) || !(isFolder || isCheckFile)) {
      return;
    }
    seen.add(real);

    if (!isFolder) {
      files.push(path);
      return;
    }
    for (const name of await namesToVisit(path)) {
      await visit(join(path, name), { isNamed: false });
    }
  };

  for (const path of paths) {
    await visit(path, { isNamed: true });
  }
  return files;
}

/** A cache key for a file, which changes whenever the file does. */
export async function fileStamp(path: string): Promise<string> {
  const stats = await stat(path).catch(() => null);
  return [path, stats?.ino, stats?.size, stats?.mtimeMs, stats?.ctimeMs].join(' ');
}
