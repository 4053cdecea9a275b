import type { TypeTree } from '#libs/sql';
import { findField } from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { literal } from '../duckdb/sql-text.js';
import type { InputFile } from '../files/input-file.js';
import type { FileGroup } from '../table/file-groups.js';

/** A key counts as dropped if the probability that it is absent by chance is below this. */
const MIN_PROBABILITY = 0.001;
/** Each key costs a look into every row. Keys beyond this number count as dropped. */
const MAX_KEYS = 500;

/** A key, and the JSON path of the objects that may have it. */
interface Key {
  parent: string;
  name: string;
}

/** In one file: how many objects could have a key, and how many do. */
interface Tally {
  input: InputFile;
  objects: number;
  withKey: number;
}

const pathOf = ({ parent, name }: Key): string => `${parent}."${name.replace(/["\\]/g, '\\$&')}"`;

/** The keys that the table's type has and a file's lacks. */
function absentKeys(inFile: TypeTree, table: TypeTree, parent: string): Key[] {
  if (inFile.kind === 'list' && table.kind === 'list') {
    return absentKeys(inFile.element, table.element, `${parent}[*]`);
  }
  if (inFile.kind !== 'struct' || table.kind !== 'struct') {
    return [];
  }
  return table.fields.flatMap(({ name, type }) => {
    const key = { parent, name: name ?? '' };
    const field = findField(inFile, name);
    return field ? absentKeys(field.type, type, pathOf(key)) : [key];
  });
}

/** A file's type with the keys at `paths` put back, in the table's order. */
function withKeys(
  inFile: TypeTree,
  table: TypeTree,
  parent: string,
  paths: ReadonlySet<string>,
): TypeTree {
  if (inFile.kind === 'list' && table.kind === 'list') {
    return { ...inFile, element: withKeys(inFile.element, table.element, `${parent}[*]`, paths) };
  }
  if (inFile.kind !== 'struct' || table.kind !== 'struct') {
    return inFile;
  }

  const fields = [...inFile.fields];
  let insertAt = 0;
  for (const { name, type } of table.fields) {
    const path = pathOf({ parent, name: name ?? '' });
    const found = findField({ kind: 'struct', fields }, name);
    if (found) {
      const index = fields.indexOf(found);
      fields[index] = { ...found, type: withKeys(found.type, type, path, paths) };
      insertAt = index + 1;
    } else if (paths.has(path)) {
      fields.splice(insertAt, 0, { name, type });
      insertAt++;
    }
  }
  return { kind: 'struct', fields };
}

/** Counts the values at a path whose JSON type `t` meets a condition. */
function countSql(path: string, condition: string, isInList: boolean): string {
  const type = `json_type(json, ${literal(path)})`;
  return `sum(len(list_filter(${isInList ? type : `[${type}]`}, lambda t: ${condition})))`;
}

/** For each key, its tally in every file. */
async function countKeys(
  keys: readonly Key[],
  groups: readonly FileGroup[],
  inspector: Inspector,
): Promise<Tally[][]> {
  const counts = keys.flatMap((key) => {
    const isInList = key.parent.includes('"[*]');
    return [
      countSql(key.parent, "t = 'OBJECT'", isInList),
      countSql(pathOf(key), 't IS NOT NULL', isInList),
    ];
  });

  const found = keys.map((): Tally[] => []);
  for (const { rawTable, inputs } of groups) {
    const byPath = new Map(inputs.map((input) => [input.path, input]));
    const rows = await inspector.query(
      `SELECT filename, ${counts.join(', ')} FROM ${rawTable.documents} GROUP BY ALL`,
    );
    for (const [path, ...numbers] of rows) {
      const input = byPath.get(path ?? '');
      if (!input) {
        continue;
      }
      // Each key has two counts in the row.
      for (const [index, keyTallies] of found.entries()) {
        keyTallies.push({
          input,
          objects: Number(numbers[2 * index]),
          withKey: Number(numbers[2 * index + 1]),
        });
      }
    }
  }
  return found;
}

/**
 * Whether chance explains a key's absence from a file, and from all others since the last one that
 * had it.
 */
function isAbsentByChance(files: readonly Tally[], newest: InputFile): boolean {
  const earlier = files
    .filter(({ input }) => input.file !== newest.file)
    .sort((a, b) => a.input.file.modifiedMs - b.input.file.modifiedMs);
  const first = earlier.findIndex(({ withKey }) => withKey > 0);
  const last = earlier.findLastIndex(({ withKey }) => withKey > 0);
  if (first < 0) {
    return false;
  }

  const total = (tallies: readonly Tally[], count: 'objects' | 'withKey'): number =>
    tallies.reduce((sum, tally) => sum + tally[count], 0);
  const inUse = earlier.slice(first, last + 1);
  const share = total(inUse, 'withKey') / total(inUse, 'objects');
  const since = [
    ...earlier.slice(last + 1),
    ...files.filter(({ input }) => input.file === newest.file),
  ];
  return (1 - share) ** total(since, 'objects') >= MIN_PROBABILITY;
}

/**
 * Tells a key that a writer has dropped from one that a file lacks by chance. JSON writers often
 * leave out a key that has no value, so a small file may well lack a rare one.
 */
export class SparseKeys {
  /**
   * The tallies by JSON path, so that a key which many of the newest files lack is counted once.
   */
  private readonly counted = new Map<string, Tally[]>();

  constructor(
    private readonly groups: readonly FileGroup[],
    private readonly tableRow: TypeTree,
    private readonly inspector: Inspector,
  ) {}

  /** The type of a file's rows, with the keys that it lacks by chance put back. */
  async restore(input: InputFile, row: TypeTree): Promise<TypeTree> {
    const keys = absentKeys(row, this.tableRow, '$').slice(0, MAX_KEYS);
    const uncounted = keys.filter((key) => !this.counted.has(pathOf(key)));
    if (uncounted.length > 0) {
      const found = await countKeys(uncounted, this.groups, this.inspector);
      for (const [index, key] of uncounted.entries()) {
        this.counted.set(pathOf(key), found[index] ?? []);
      }
    }

    const sparse = keys
      .map(pathOf)
      .filter((path) => isAbsentByChance(this.counted.get(path) ?? [], input));
    return withKeys(row, this.tableRow, '$', new Set(sparse));
  }
}
