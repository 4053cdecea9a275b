import type { TypeTree } from '#libs/sql';
import { shown } from '../data-file-error.js';
import type { Inspector } from '../inspector.js';
import { identifier, literal, refusal } from '../sql-text.js';
import { candidateTypes } from './candidates.js';
import { conversion } from './conversions.js';
import {
  familyOf,
  fieldsOf,
  findField,
  isScalar,
  scalar,
  typeSql,
  UNTYPED,
} from './duckdb-types.js';
import { derived, fileWhere, type Values } from './values.js';

export type Convert = (value: string) => string;

export interface Widened {
  type: TypeTree;
  /** For each of the values, how they become that type. */
  converters: Convert[];
  /**
   * Set when no type holds them all. Then the values that are not of `type` raise this when they
   * are read.
   */
  clash?: string;
}

export interface Widening {
  inspector: Inspector;
  /** The zone of timestamps that have none. */
  timestampsIn: string;
  /** The column or field, such as `address.zip` or `tags[]`. */
  place: string;
  /**
   * What becomes of scalars that are all of one type. They stay as they are unless this says
   * otherwise.
   */
  refine?: (values: Values, widening: Widening) => Promise<Widened | undefined>;
}

interface Witness {
  values: Values;
  file: string | undefined;
}

const unchanged: Convert = (value) => value;

/**
 * Widens the values that `keep` chooses. The others, which must be NULL, take the type that
 * results.
 */
async function widenSome(
  all: readonly Values[],
  keep: readonly boolean[],
  widening: Widening,
): Promise<Widened> {
  const kept = all.filter((_, index) => keep[index]);
  const widened = await widen(kept, widening);
  const nothing: Convert = () => `CAST(NULL AS ${typeSql(widened.type)})`;
  return {
    ...widened,
    converters: all.map((values) => widened.converters[kept.indexOf(values)] ?? nothing),
  };
}

function widenInside(
  all: readonly Values[],
  step: string,
  inner: (values: Values) => Values,
  widening: Widening,
): Promise<Widened> {
  return widen(all.map(inner), { ...widening, place: widening.place + step });
}

const partOf = (type: TypeTree, part: 'element' | 'key' | 'value'): TypeTree =>
  (type as Partial<Record<typeof part, TypeTree>>)[part] ?? scalar(UNTYPED);

async function widenLists(all: readonly Values[], widening: Widening): Promise<Widened> {
  const elements = (values: Values): Values =>
    derived(values, partOf(values.type, 'element'), 'unnest(v)');
  const { type, converters, clash } = await widenInside(all, '[]', elements, widening);
  return {
    type: { kind: 'list', element: type },
    converters: converters.map(
      (convert) => (list) => `list_transform(${list}, lambda item: ${convert('item')})`,
    ),
    clash,
  };
}

async function widenMaps(all: readonly Values[], widening: Widening): Promise<Widened> {
  const side = (part: 'key' | 'value'): Promise<Widened> =>
    widenInside(
      all,
      `.${part}`,
      (values) => derived(values, partOf(values.type, part), `unnest(map_${part}s(v))`),
      widening,
    );
  const keys = await side('key');
  const values = await side('value');
  const converters = all.map((_, index): Convert => {
    const key = keys.converters[index]?.("struct_extract(entry, 'key')");
    const value = values.converters[index]?.("struct_extract(entry, 'value')");
    return (map) =>
      `map_from_entries(list_transform(map_entries(${map}), lambda entry: {'key': ${key}, 'value': ${value}}))`;
  });
  return {
    type: { kind: 'map', key: keys.type, value: values.type },
    converters,
    clash: keys.clash ?? values.clash,
  };
}

/** Fields are united by name as columns are, in the newest file's order. */
async function widenStructs(all: readonly Values[], widening: Widening): Promise<Widened> {
  const fields: (Widened & { name: string })[] = [];
  for (const { name } of all.toReversed().flatMap((values) => fieldsOf(values.type))) {
    if (name === null || fields.some((field) => field.name.toLowerCase() === name.toLowerCase())) {
      continue;
    }
    const field = (values: Values): Values =>
      derived(
        values,
        findField(values.type, name)?.type ?? scalar(UNTYPED),
        `struct_extract(v, ${literal(name)})`,
      );
    fields.push({ name, ...(await widenInside(all, `.${name}`, field, widening)) });
  }
  const converters = all.map((_, index): Convert => (struct) => {
    const members = fields.map(
      (field) =>
        `${identifier(field.name)} := ${field.converters[index]?.(`struct_extract(${struct}, ${literal(field.name)})`)}`,
    );
    return `CASE WHEN ${struct} IS NOT NULL THEN struct_pack(${members.join(', ')}) END`;
  });
  return {
    type: { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
    converters,
    clash: fields.find((field) => field.clash)?.clash,
  };
}

const NESTED = { list: widenLists, map: widenMaps, struct: widenStructs };

/** The first values that a type would not keep. */
async function firstLoss(
  all: readonly Values[],
  type: string,
  widening: Widening,
): Promise<Witness | undefined> {
  for (const values of all) {
    const { isLost } = conversion(values.type, type, widening.timestampsIn);
    const file = isLost && (await fileWhere(values, isLost('v'), widening.inspector));
    if (file !== undefined) {
      return { values, file };
    }
  }
  return undefined;
}

/** Keeps the newest file's type, so that checks of the latest partitions still run. */
async function refuse(
  all: readonly Values[],
  newest: Values,
  losses: Witness[],
  widening: Widening,
): Promise<Widened> {
  const witness = async (values: Values): Promise<Witness> => ({
    values,
    file: (await fileWhere(values, 'true', widening.inspector)) ?? values.parts[0]?.file.name,
  });
  const one = losses.at(-1) ?? (await witness(newest));
  const differs = ({ type }: Values): boolean => typeSql(type) !== typeSql(one.values.type);
  const rival =
    all.find(({ type }) => familyOf(type) !== familyOf(one.values.type)) ??
    all.findLast(differs) ??
    newest;
  const other = losses.findLast((loss) => differs(loss.values)) ?? (await witness(rival));
  const [first, second] = [one, other]
    .sort((a, b) => all.indexOf(a.values) - all.indexOf(b.values))
    .map(({ values, file }) => `${typeSql(values.type)} in ${file}`);
  const clash =
    `the column ${shown(widening.place)} is ${first} but ${second}, and no type holds the values of both; ` +
    'write the files with one type, or give the column one in column_types';
  const type = typeSql(newest.type);
  const converters = all.map((values) =>
    typeSql(values.type) === type ? unchanged : () => refusal(clash, type),
  );
  return { type: newest.type, converters, clash };
}

async function widenByValues(
  all: readonly Values[],
  newest: Values,
  widening: Widening,
): Promise<Widened> {
  const losses: Witness[] = [];
  for await (const type of candidateTypes(all, widening.inspector)) {
    const loss = await firstLoss(all, type, widening);
    if (loss) {
      losses.push(loss);
      continue;
    }
    const converters = all.map(
      (values) => conversion(values.type, type, widening.timestampsIn).convert,
    );
    return { type: scalar(type), converters };
  }
  return refuse(all, newest, losses, widening);
}

/**
 * Finds one type that holds all the values exactly. They are given from the oldest files to the
 * newest.
 */
export async function widen(all: readonly Values[], widening: Widening): Promise<Widened> {
  const isTyped = all.map(({ type }) => !isScalar(type, UNTYPED));
  const newest = all.findLast((_, index) => isTyped[index]);
  if (!newest) {
    return { type: scalar(UNTYPED), converters: all.map(() => () => 'NULL') };
  }
  if (isTyped.includes(false)) {
    return widenSome(all, isTyped, widening);
  }

  const { type } = newest;
  if (all.some((values) => familyOf(values.type) !== familyOf(type))) {
    // A writer has to guess the type of a column that is empty, so its guess does not count.
    const hasValues: boolean[] = [];
    for (const values of all) {
      hasValues.push((await fileWhere(values, 'true', widening.inspector)) !== undefined);
    }
    if (!hasValues.includes(false)) {
      return widenByValues(all, newest, widening);
    }
    return widenSome(
      all,
      hasValues.includes(true) ? hasValues : all.map((values) => values === newest),
      widening,
    );
  }
  if (type.kind !== 'scalar') {
    const widened = await NESTED[type.kind](all, widening);
    const isAlready = all.map((values) => typeSql(values.type) === typeSql(widened.type));
    return {
      ...widened,
      converters: widened.converters.map((convert, index) =>
        isAlready[index] ? unchanged : convert,
      ),
    };
  }
  if (!all.every((values) => isScalar(values.type, type.name))) {
    return widenByValues(all, newest, widening);
  }
  return (
    (await widening.refine?.(newest, widening)) ?? { type, converters: all.map(() => unchanged) }
  );
}
