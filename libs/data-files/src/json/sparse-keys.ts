import type { TypeTree } from '#libs/sql';
import type { Group } from '../groups.js';
import type { Inspector } from '../inspector.js';
import type { Part } from '../part.js';
import { literal } from '../sql-text.js';
import { findField } from '../widening/duckdb-types.js';

/** A key counts as dropped when its absence would be this rare by chance. */
const LEAST_CHANCE = 0.001;
/** Each costs a look into every row. Keys beyond these count as dropped. */
const MOST_KEYS = 500;

/** A key, and the JSON path of the objects that may have it. */
interface Key {
  parent: string;
  name: string;
}

/** In one file: how many objects could have a key, and how many do. */
interface Tally {
  part: Part;
  objects: number;
  withKey: number;
}

const pathOf = ({ parent, name }: Key): string => `${parent}."${name.replace(/["\\]/g, '\\$&')}"`;

/** The keys that the table's type has and a file's lacks. */
function absentKeys(own: TypeTree, table: TypeTree, parent: string): Key[] {
  if (own.kind === 'list' && table.kind === 'list') {
    return absentKeys(own.element, table.element, `${parent}[*]`);
  }
  if (own.kind !== 'struct' || table.kind !== 'struct') {
    return [];
  }
  return table.fields.flatMap(({ name, type }) => {
    const key = { parent, name: name ?? '' };
    const field = findField(own, name);
    return field ? absentKeys(field.type, type, pathOf(key)) : [key];
  });
}

/** A file's type with the keys at `paths` put back, in the table's order. */
function withKeys(
  own: TypeTree,
  table: TypeTree,
  parent: string,
  paths: ReadonlySet<string>,
): TypeTree {
  if (own.kind === 'list' && table.kind === 'list') {
    return { ...own, element: withKeys(own.element, table.element, `${parent}[*]`, paths) };
  }
  if (own.kind !== 'struct' || table.kind !== 'struct') {
    return own;
  }
  const fields = [...own.fields];
  let place = 0;
  for (const { name, type } of table.fields) {
    const path = pathOf({ parent, name: name ?? '' });
    const found = findField({ kind: 'struct', fields }, name);
    if (found) {
      place = fields.indexOf(found);
      fields[place++] = { ...found, type: withKeys(found.type, type, path, paths) };
    } else if (paths.has(path)) {
      fields.splice(place++, 0, { name, type });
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
async function tallies(
  keys: readonly Key[],
  groups: readonly Group[],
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
  for (const { relation, parts } of groups) {
    const byPath = new Map(parts.map((part) => [part.path, part]));
    const rows = await inspector.ask(
      `SELECT filename, ${counts.join(', ')} FROM ${relation.documents} GROUP BY ALL`,
    );
    for (const [path, ...numbers] of rows) {
      const part = byPath.get(path ?? '');
      if (!part) {
        continue;
      }
      for (const [index, list] of found.entries()) {
        list.push({
          part,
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
function isAbsentByChance(files: readonly Tally[], newest: Part): boolean {
  const earlier = files
    .filter(({ part }) => part.file !== newest.file)
    .sort((a, b) => a.part.file.modifiedMs - b.part.file.modifiedMs);
  const first = earlier.findIndex(({ withKey }) => withKey > 0);
  const last = earlier.findLastIndex(({ withKey }) => withKey > 0);
  if (first < 0) {
    return false;
  }

  const total = (some: readonly Tally[], count: 'objects' | 'withKey'): number =>
    some.reduce((sum, tally) => sum + tally[count], 0);
  const inUse = earlier.slice(first, last + 1);
  const share = total(inUse, 'withKey') / total(inUse, 'objects');
  const since = [
    ...earlier.slice(last + 1),
    ...files.filter(({ part }) => part.file === newest.file),
  ];
  return (1 - share) ** total(since, 'objects') >= LEAST_CHANCE;
}

/** JSON writers often leave out a key that has no value, so a small file may lack one by chance. */
export class SparseKeys {
  /** By path, so that a key which many of the newest files lack is counted once. */
  private readonly counted = new Map<string, Tally[]>();

  constructor(
    private readonly groups: readonly Group[],
    private readonly tableRow: TypeTree,
    private readonly inspector: Inspector,
  ) {}

  /** The type of a file's rows, with the keys that it lacks by chance put back. */
  async restore(part: Part, row: TypeTree): Promise<TypeTree> {
    const keys = absentKeys(row, this.tableRow, '$').slice(0, MOST_KEYS);
    const uncounted = keys.filter((key) => !this.counted.has(pathOf(key)));
    if (uncounted.length > 0) {
      const found = await tallies(uncounted, this.groups, this.inspector);
      for (const [index, key] of uncounted.entries()) {
        this.counted.set(pathOf(key), found[index] ?? []);
      }
    }
    const sparse = keys
      .map(pathOf)
      .filter((path) => isAbsentByChance(this.counted.get(path) ?? [], part));
    return withKeys(row, this.tableRow, '$', new Set(sparse));
  }
}
