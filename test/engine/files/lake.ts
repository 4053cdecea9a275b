import { copyFile, mkdir, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { tempFolder, writeFiles } from '../../support/project.js';
import { runnerFor, runOnDuckDb } from '../../support/warehouse.js';

const FIXTURES = join(import.meta.dirname, '../../fixtures/parquet');

/**
 * A source whose table `t` is a folder of these files. A Parquet file is given as a SELECT, or as
 * the name of a fixture. The files count as written a minute apart, in the order given.
 */
export async function createLake(files, options = {}) {
  const folder = await tempFolder();
  let minute = 0;
  const add = async (more) => {
    for (const [name, content] of Object.entries(more)) {
      const path = join(folder, name);
      await mkdir(dirname(path), { recursive: true });
      if (!name.endsWith('.parquet')) {
        await writeFiles(folder, { [name]: content });
      } else if (content.endsWith('.parquet')) {
        await copyFile(join(FIXTURES, content), path);
      } else {
        await runOnDuckDb(':memory:', `COPY (${content}) TO '${path}' (FORMAT parquet)`);
      }
      const seconds = 1_700_000_000 + 60 * minute++;
      await utimes(path, seconds, seconds);
    }
  };
  await add(files);
  const settings = { type: 'duckdb', tables: { t: { path: folder, ...options } } };
  const runner = runnerFor(settings);
  const short = (text) => text.replaceAll(`${folder}/`, '');
  /**
   * The value of each query as text, or its error, in which files are named from the table's
   * folder.
   */
  const values = async (list, more?) =>
    (await runner.values(list, more)).map((value) => short(String(value)));
  return { ...runner, values, short, add, folder, settings };
}

export const rowsWhere = (filter) => ({ metric: 'row_count', filters: [filter] });
