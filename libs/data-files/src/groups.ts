import { messageOf } from '#libs/text';
import { DataFileError } from './data-file-error.js';
import { folderValues, folderValueSql } from './folder-columns.js';
import { type Inspector, isUnreadable } from './inspector.js';
import { NeedsRepair, type Part, type RawColumn, type Relation } from './part.js';
import { list } from './sql-text.js';
import type { ColumnRules } from './types/column-rules.js';
import { type ColumnProfile, profile } from './types/profile.js';

/** Files that are read by one call of a DuckDB reader, and what their columns hold. */
export interface Group {
  parts: Part[];
  relation: Relation;
  /**
   * What to select from to see the columns that are text. For Parquet those come from the paths
   * alone.
   */
  textFrom: string;
  profiles: ColumnProfile[];
}

export interface Survey {
  rules: ColumnRules;
  inspector: Inspector;
  repair(part: Part): Promise<Part>;
}

function byShape(parts: readonly Part[]): Part[][] {
  const groups = new Map<string, Part[]>();
  for (const part of parts) {
    const shape = [part.shape, ...folderValues(part.file).keys()].join('/');
    const group = groups.get(shape) ?? [];
    group.push(part);
    groups.set(shape, group);
  }
  return [...groups.values()];
}

/** A column in the file itself outranks a folder's, since it is the data that gets checked. */
function folderColumns(part: Part, own: Relation): RawColumn[] {
  const names = new Set(own.columns.map((column) => column.name.toLowerCase()));
  return [...folderValues(part.file).keys()]
    .filter((key) => names.size < names.add(key.toLowerCase()).size)
    .map((name) => ({ name, sql: folderValueSql(name, own.fileSql), holds: 'folder' }));
}

async function readGroup(first: Part, parts: Part[], { rules, inspector }: Survey): Promise<Group> {
  const own = await first.relation(parts, inspector);
  const relation = { ...own, columns: [...own.columns, ...folderColumns(first, own)] };
  const names = list(parts.map((part) => part.path));
  const paths = `(SELECT unnest(${names}) AS filename, unnest(range(${parts.length})) AS file_index)`;
  const textFrom = first.format === 'parquet' ? paths : relation.from;
  return {
    parts,
    relation,
    textFrom,
    profiles: await profile(relation, textFrom, rules, inspector),
  };
}

/**
 * DuckDB's first lines, with the file under its own name. The rest advises on options that users do
 * not have.
 */
export function unreadable(error: unknown, parts: readonly Part[]): DataFileError {
  const reason = messageOf(error).split(/\n+(?:Possible|Try|LINE)/)[0] ?? '';
  const part = parts.find(({ path }) => reason.includes(path)) ?? parts[0];
  const plain = reason
    .replace(/^.*? Error: /, '')
    .replace(/\s+/g, ' ')
    .slice(0, 300);
  return new DataFileError(
    `${part?.file.name} cannot be read: ${part ? plain.replaceAll(part.path, part.file.name) : plain}`,
  );
}

/**
 * Reads files of one shape together, which is what keeps thousands of them quick. When that fails,
 * or they spell a column in different ways, it halves them until each file that is at fault stands
 * alone.
 */
async function readAlike(parts: Part[], survey: Survey): Promise<Group[]> {
  const [first] = parts;
  if (!first) {
    return [];
  }
  const apart = async (): Promise<Group[]> => {
    const half = Math.ceil(parts.length / 2);
    return [
      ...(await readAlike(parts.slice(0, half), survey)),
      ...(await readAlike(parts.slice(half), survey)),
    ];
  };
  try {
    const group = await readGroup(first, parts, survey);
    if (parts.length === 1 || !group.profiles.some((column) => column.mixed)) {
      return [group];
    }
  } catch (error) {
    if (!(error instanceof NeedsRepair) && !isUnreadable(error)) {
      throw error;
    }
    if (parts.length === 1 && !first.repair) {
      throw unreadable(error, parts);
    }
    if (parts.length === 1) {
      return readAlike([await survey.repair(first)], survey);
    }
  }
  return apart();
}

export async function readGroups(parts: readonly Part[], survey: Survey): Promise<Group[]> {
  const groups: Group[] = [];
  for (const alike of byShape(parts)) {
    groups.push(...(await readAlike(alike, survey)));
  }
  return groups;
}
