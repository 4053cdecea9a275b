import { messageOf } from '#libs/text';
import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';

interface Pattern {
  at: Entry;
  excludes: boolean;
  schema: string | null;
  table: string;
}

function readPattern(entry: Entry, source: string, out: Translation): Pattern {
  const [, verb, written = ''] = /^(?:(include|exclude)\s+)?(.*)$/s.exec(entry.text()) ?? [];
  const parts = written.replaceAll('"', '').split('.');
  // In Soda, what stands before the dot is the data source.
  if (parts.length > 1 && [source.toLowerCase(), '%'].includes(parts[0]?.toLowerCase() ?? '')) {
    parts.shift();
  }
  if (parts.length > 2) {
    entry.refuse(`"${written}" is not a pattern such as orders_% or sales.%`);
  }
  const schema = parts.at(-2)?.toLowerCase() ?? out.file.settings.schema ?? null;
  return { at: entry, excludes: verb === 'exclude', schema, table: parts.at(-1) ?? '' };
}

/**
 * SQL's LIKE, whatever the case. Going back only to the last % keeps the time quadratic at worst.
 */
function isLike(name: string, pattern: string): boolean {
  const text = name.toLowerCase();
  const wanted = pattern.toLowerCase();
  let at = 0;
  let next = 0;
  let lastAt = 0;
  let lastNext = -1;
  while (at < text.length) {
    if (wanted[next] === '%') {
      lastAt = at;
      lastNext = next += 1;
    } else if (wanted[next] === '_' || wanted[next] === text[at]) {
      at = at + 1;
      next = next + 1;
    } else if (lastNext >= 0) {
      at = lastAt += 1;
      next = lastNext;
    } else {
      return false;
    }
  }
  return /^%*$/.test(wanted.slice(next));
}

/**
 * The tables that a list of `datasets` means. Where sources are not asked, `standIn` takes their
 * place.
 */
export async function matchingTables(
  datasets: Entry,
  source: string,
  standIn: string,
  out: Translation,
): Promise<string[][]> {
  const patterns = out.attempt(() =>
    datasets.items().map((entry) => readPattern(entry, source, out)),
  );
  const { listTables } = out.context;
  if (!patterns) {
    return [];
  }
  if (!listTables) {
    return [[standIn]];
  }
  out.isVolatile = true;
  const given = patterns.filter((pattern) => !pattern.excludes);
  const includes =
    given.length > 0
      ? given
      : [{ at: datasets, excludes: false, schema: out.file.settings.schema ?? null, table: '%' }];
  const tables: string[][] = [];
  const idle: Pattern[] = [];
  for (const schema of new Set(includes.map((pattern) => pattern.schema))) {
    let names: string[];
    try {
      names = await listTables(source, schema);
    } catch (error) {
      return (
        out.attempt(() => datasets.refuse(`cannot list the tables: ${messageOf(error)}`)) ?? []
      );
    }
    const isExcluded = (name: string): boolean =>
      patterns.some(
        (pattern) =>
          pattern.excludes &&
          [null, schema].includes(pattern.schema) &&
          isLike(name, pattern.table),
      );
    const wanted = names.filter((name) =>
      includes.some((pattern) => pattern.schema === schema && isLike(name, pattern.table)),
    );
    idle.push(
      ...given.filter(
        (one) => one.schema === schema && !names.some((name) => isLike(name, one.table)),
      ),
    );
    tables.push(
      ...wanted
        .filter((name) => !isExcluded(name))
        .map((name) => (schema === null ? [name] : [schema, name])),
    );
  }
  if (tables.length === 0) {
    out.warn(datasets, 'no table matches, so these checks do not run');
  } else {
    for (const { at } of idle) {
      out.warn(at, `no table matches "${at.text()}"`);
    }
  }
  return tables;
}
