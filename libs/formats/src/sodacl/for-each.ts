import { messageOf } from '#libs/text';
import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';

interface Pattern {
  at: Entry;
  excludes: boolean;
  schema: string | null;
  table: string;
}

function readPattern(entry: Entry, source: string, translation: Translation): Pattern {
  const [, verb, written = ''] = /^(?:(include|exclude)\s+)?(.*)$/s.exec(entry.text()) ?? [];
  const parts = written.replaceAll('"', '').split('.');
  // In Soda, what stands before the dot is the data source.
  if (parts.length > 1 && [source.toLowerCase(), '%'].includes(parts[0]?.toLowerCase() ?? '')) {
    parts.shift();
  }
  if (parts.length > 2) {
    entry.refuse(`"${written}" is not a pattern such as orders_% or sales.%`);
  }
  const schema = parts.at(-2)?.toLowerCase() ?? translation.file.settings.schema ?? null;
  return { at: entry, excludes: verb === 'exclude', schema, table: parts.at(-1) ?? '' };
}

/**
 * SQL's LIKE, whatever the case. Going back only to the last % keeps the time quadratic at worst.
 */
function isLike(name: string, pattern: string): boolean {
  const text = name.toLowerCase();
  const wanted = pattern.toLowerCase();
  let textAt = 0;
  let patternAt = 0;
  // Where to resume after a mismatch: just after the last %, which then takes one more character.
  let retry: { textAt: number; patternAt: number } | undefined;

  while (textAt < text.length) {
    if (wanted[patternAt] === '%') {
      patternAt += 1;
      retry = { textAt, patternAt };
    } else if (wanted[patternAt] === '_' || wanted[patternAt] === text[textAt]) {
      textAt += 1;
      patternAt += 1;
    } else if (retry) {
      retry.textAt += 1;
      textAt = retry.textAt;
      patternAt = retry.patternAt;
    } else {
      return false;
    }
  }
  return /^%*$/.test(wanted.slice(patternAt));
}

/**
 * The tables that a list of `datasets` matches. If the caller cannot list tables, the result is one
 * table named `standIn`, so that the checks are still validated.
 */
export async function matchingTables(
  datasets: Entry,
  source: string,
  standIn: string,
  translation: Translation,
): Promise<string[][]> {
  const patterns = translation.attempt(() =>
    datasets.items().map((entry) => readPattern(entry, source, translation)),
  );
  const { listTables } = translation.context;
  if (!patterns) {
    return [];
  }
  if (!listTables) {
    return [[standIn]];
  }

  translation.isVolatile = true;
  const given = patterns.filter((pattern) => !pattern.excludes);
  const includes =
    given.length > 0
      ? given
      : [
          {
            at: datasets,
            excludes: false,
            schema: translation.file.settings.schema ?? null,
            table: '%',
          },
        ];
  const tables: string[][] = [];
  const unmatched: Pattern[] = [];
  for (const schema of new Set(includes.map((pattern) => pattern.schema))) {
    let names: string[];
    try {
      names = await listTables(source, schema);
    } catch (error) {
      translation.attempt(() => datasets.refuse(`cannot list the tables: ${messageOf(error)}`));
      return [];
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
    unmatched.push(
      ...given.filter(
        (pattern) =>
          pattern.schema === schema && !names.some((name) => isLike(name, pattern.table)),
      ),
    );
    tables.push(
      ...wanted
        .filter((name) => !isExcluded(name))
        .map((name) => (schema === null ? [name] : [schema, name])),
    );
  }

  if (tables.length === 0) {
    translation.warn(datasets, 'no table matches, so these checks do not run');
  } else {
    for (const { at } of unmatched) {
      translation.warn(at, `no table matches "${at.text()}"`);
    }
  }
  return tables;
}
