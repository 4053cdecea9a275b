import type { Config } from '#libs/config';
import { type FileCache, loadChecks } from '#libs/dsl';
import { checkTypeOf, toYaml } from '#libs/quality';
import { Sources } from '#libs/sources';
import type { Catalog } from '#libs/store';
import type { Clock } from '#libs/time';
import { ProblemsError } from '#libs/yaml-file';

export interface LoadedCatalog extends Catalog {
  /** Whether the checks can change while the files do not, as those made for each table can. */
  isVolatile?: boolean;
}

function toCatalog({
  declarations,
  problems,
  brokenFiles,
  isVolatile,
}: Awaited<ReturnType<typeof loadChecks>>): LoadedCatalog {
  const checks: Catalog['checks'] = [];
  const heldBack: Catalog['heldBack'] = [];
  for (const { check, id, name, tags, space, file, position, body } of declarations) {
    if (brokenFiles.has(file)) {
      heldBack.push({ id, name, tags, file, space });
    } else if (check) {
      const checkType = checkTypeOf(check);
      checks.push({ check, checkType, file, position, toYaml: () => toYaml(name, body) });
    }
  }

  const heldBackIds = new Set(heldBack.map(({ id }) => id));
  return {
    checks,
    problems,
    heldBack,
    keeps: ({ id, file }) => brokenFiles.has(file) || heldBackIds.has(id),
    isVolatile,
  };
}

/** Loads the check files, in the form that the store syncs from. */
export async function readCatalog(
  config: Config,
  cache: FileCache,
  clock: Clock,
): Promise<LoadedCatalog> {
  const sources = new Sources(config.sources, clock);
  const listTables = async (sourceName: string, schema: string | null): Promise<string[]> => {
    const source = await sources.get(sourceName);
    return source.listTables(schema);
  };
  try {
    const loaded = await loadChecks(config.checks, { config, listTables }, config.directory, cache);
    return toCatalog(loaded);
  } catch (error) {
    if (!(error instanceof ProblemsError)) {
      throw error;
    }
    // A folder that is gone is more likely a failed mount than a wish to archive every check.
    return { checks: [], problems: error.problems, heldBack: [], keeps: () => true };
  } finally {
    await sources.close();
  }
}
