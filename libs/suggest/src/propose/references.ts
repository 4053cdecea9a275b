import { unlessRefused } from '#libs/sources';
import { formatQualifiedName } from '#libs/sql';
import { wordsOf } from '../names.js';
import { type ColumnProfile, missingRules, type Profile } from '../profile/profile.js';
import type { StudiedTable } from '../studied-table.js';
import { type Candidate, noneOrFew } from './candidate.js';

/** Each is a join in the backtest. */
const MAX_REFERENCES = 8;
const KEY_WORDS = ['id', 'key', 'code', 'uuid', 'sk', 'no', 'number'];
const TABLE_PREFIXES = ['dim', 'd', 'ref', 'tbl'];

function pluralsOf(noun: string): string[] {
  return [noun, `${noun}s`, `${noun}es`, noun.replace(/y$/, 'ies')];
}

function nounOf(table: string): string {
  return wordsOf(table)
    .filter((word, index) => index > 0 || !TABLE_PREFIXES.includes(word))
    .join('');
}

/**
 * The table that a column is named after, and the likely names of its key: billing_customer_id may
 * be customers.id.
 */
function targetOf(
  column: string,
  tables: readonly string[],
): { table: string; keys: string[] } | null {
  const words = wordsOf(column);
  const suffix = KEY_WORDS.find((word) => word === words.at(-1));
  const stem = suffix ? words.slice(0, -1) : words;
  for (const noun of stem.map((_, start) => stem.slice(start).join(''))) {
    const table = tables.find((name) => pluralsOf(noun).includes(nounOf(name)));
    const endings = suffix ? [suffix] : ['code', 'id', 'name'];
    if (table) {
      return {
        table,
        keys: [words.join(''), ...endings.flatMap((ending) => [noun + ending, ending])],
      };
    }
  }
  return null;
}

async function reference(
  studied: StudiedTable,
  column: ColumnProfile,
  table: string,
  keys: string[],
): Promise<Candidate[]> {
  const path = [...studied.path.slice(0, -1), table];
  const other = await studied.source.describe(path, studied.options.signal).catch(unlessRefused);
  const readable = other?.columns.filter(({ isUnreadable }) => !isUnreadable) ?? [];
  const [key] = keys.flatMap((wanted) =>
    readable.filter(({ name }) => wordsOf(name).join('') === wanted),
  );
  if (!key) {
    return [];
  }
  const written = formatQualifiedName(path);
  const rules = {
    references: key.name === column.name ? written : { table: written, columns: [key.name] },
    ...(column.missing.some((percent) => percent > 0) && missingRules(column)),
  };
  return [
    {
      name: `${studied.name}.${column.name} is found in ${table}`,
      topic: 'references',
      restricts: column.name,
      variants: noneOrFew('orphan', column.name, rules, [0.5, 2]),
    },
  ];
}

/** Goes by names, so that no table is opened but those that a column is named after. */
export async function proposeReferences(
  studied: StudiedTable,
  { columns }: Profile,
): Promise<Candidate[]> {
  const { source, path, options } = studied;
  const listed = await source
    .listTables(path.at(-2) ?? null, options.signal, path.at(-3))
    .catch(unlessRefused);
  const tables = (listed ?? []).filter(
    (table) => table.toLowerCase() !== studied.name.toLowerCase(),
  );
  const labels = columns.filter(
    ({ role, family, sample }) => role === 'label' && family !== 'boolean' && sample.length > 0,
  );
  const candidates: Candidate[] = [];
  for (const column of labels) {
    const target = candidates.length < MAX_REFERENCES && targetOf(column.name, tables);
    if (target) {
      candidates.push(...(await reference(studied, column, target.table, target.keys)));
    }
  }
  return candidates;
}
