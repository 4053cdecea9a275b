import type { TypeTree } from '#libs/sql';
import { inQuotes } from '../data-file-error.js';
import {
  familyOf,
  fieldsOf,
  findField,
  isScalar,
  scalar,
  typeSql,
  UNTYPED,
} from '../duckdb/duckdb-types.js';
import type { Inspector } from '../duckdb/inspector.js';
import { errorSql, identifier, literal } from '../duckdb/sql-text.js';
import { candidateTypes } from './candidates.js';
import { conversion } from './conversions.js';
import { fileWhere, mapValues, type ValueSet } from './value-set.js';

/** Wraps the SQL for a value in the SQL that converts it. */
export type Convert = (value: string) => string;

/** One type for several sets of values. */
export interface Widened {
  type: TypeTree;
  /** The conversion to `type` for each set, in the order of the sets. */
  converters: Convert[];
  /**
   * Set when no type holds all the values. Those of another type then raise this error when read.
   */
  clash?: string;
}

export interface WideningContext {
  inspector: Inspector;
  /** The zone of timestamps without an offset. */
  timestampsIn: string;
  /** The column or field, such as `address.zip` or `tags[]`. */
  fieldPath: string;
  /** May give another type to scalars that all have one type. Without it they stay as they are. */
  refine?: (values: ValueSet, context: WideningContext) => Promise<Widened | undefined>;
}

/** A set of values, and one of its files to name in a message. */
interface Witness {
  values: ValueSet;
  file: string | undefined;
}

const unchanged: Convert = (value) => value;

/**
 * Widens the sets that `keep` marks. The others must hold only NULLs, and take the resulting type.
 */
async function widenSome(
  sets: readonly ValueSet[],
  keep: readonly boolean[],
  context: WideningContext,
): Promise<Widened> {
  const kept = sets.filter((_, index) => keep[index]);
  const widened = await widen(kept, context);
  const nothing: Convert = () => `CAST(NULL AS ${typeSql(widened.type)})`;
  return {
    ...widened,
    converters: sets.map((values) => widened.converters[kept.indexOf(values)] ?? nothing),
  };
}

/** Widens what is nested in the values. `step` extends the field's path, as in `[]` or `.zip`. */
function widenInside(
  sets: readonly ValueSet[],
  step: string,
  inner: (values: ValueSet) => ValueSet,
  context: WideningContext,
): Promise<Widened> {
  return widen(sets.map(inner), { ...context, fieldPath: context.fieldPath + step });
}

const innerType = (type: TypeTree, member: 'element' | 'key' | 'value'): TypeTree =>
  (type as Partial<Record<typeof member, TypeTree>>)[member] ?? scalar(UNTYPED);

async function widenLists(sets: readonly ValueSet[], context: WideningContext): Promise<Widened> {
  const elements = (values: ValueSet): ValueSet =>
    mapValues(values, innerType(values.type, 'element'), 'unnest(v)');
  const { type, converters, clash } = await widenInside(sets, '[]', elements, context);
  return {
    type: { kind: 'list', element: type },
    converters: converters.map(
      (convert) => (list) => `list_transform(${list}, lambda item: ${convert('item')})`,
    ),
    clash,
  };
}

async function widenMaps(sets: readonly ValueSet[], context: WideningContext): Promise<Widened> {
  const widenSide = (side: 'key' | 'value'): Promise<Widened> => {
    const entries = (maps: ValueSet): ValueSet =>
      mapValues(maps, innerType(maps.type, side), `unnest(map_${side}s(v))`);
    return widenInside(sets, `.${side}`, entries, context);
  };
  const keys = await widenSide('key');
  const values = await widenSide('value');

  const converters = sets.map((_, index): Convert => {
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
async function widenStructs(sets: readonly ValueSet[], context: WideningContext): Promise<Widened> {
  const fields: (Widened & { name: string })[] = [];
  for (const { name } of sets.toReversed().flatMap((values) => fieldsOf(values.type))) {
    if (name === null || fields.some((field) => field.name.toLowerCase() === name.toLowerCase())) {
      continue;
    }
    const field = (values: ValueSet): ValueSet =>
      mapValues(
        values,
        findField(values.type, name)?.type ?? scalar(UNTYPED),
        `struct_extract(v, ${literal(name)})`,
      );
    fields.push({ name, ...(await widenInside(sets, `.${name}`, field, context)) });
  }

  const converters = sets.map((_, index): Convert => (struct) => {
    const members = fields.map((field) => {
      const value = field.converters[index]?.(`struct_extract(${struct}, ${literal(field.name)})`);
      return `${identifier(field.name)} := ${value}`;
    });
    return `CASE WHEN ${struct} IS NOT NULL THEN struct_pack(${members.join(', ')}) END`;
  });
  return {
    type: { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
    converters,
    clash: fields.find((field) => field.clash)?.clash,
  };
}

const WIDEN_NESTED = { list: widenLists, map: widenMaps, struct: widenStructs };

/** Finds the first set with a value that `type` would change. */
async function firstLoss(
  sets: readonly ValueSet[],
  type: string,
  context: WideningContext,
): Promise<Witness | undefined> {
  for (const values of sets) {
    const { isLost } = conversion(values.type, type, context.timestampsIn);
    if (!isLost) {
      continue;
    }
    const file = await fileWhere(values, isLost('v'), context.inspector);
    if (file !== undefined) {
      return { values, file };
    }
  }
  return undefined;
}

/**
 * The result when no type holds all the values. It keeps the newest file's type, so that checks of
 * the latest partitions still run, and names two files that disagree.
 */
async function clashOf(
  sets: readonly ValueSet[],
  newest: ValueSet,
  losses: Witness[],
  context: WideningContext,
): Promise<Widened> {
  const witness = async (values: ValueSet): Promise<Witness> => ({
    values,
    file: (await fileWhere(values, 'true', context.inspector)) ?? values.inputs[0]?.file.name,
  });
  const witnessA = losses.at(-1) ?? (await witness(newest));
  const typeA = witnessA.values.type;
  const differs = ({ type }: ValueSet): boolean => typeSql(type) !== typeSql(typeA);
  const rival =
    sets.find(({ type }) => familyOf(type) !== familyOf(typeA)) ?? sets.findLast(differs) ?? newest;
  const witnessB = losses.findLast((loss) => differs(loss.values)) ?? (await witness(rival));

  const [first, second] = [witnessA, witnessB]
    .sort((a, b) => sets.indexOf(a.values) - sets.indexOf(b.values))
    .map(({ values, file }) => `${typeSql(values.type)} in ${file}`);
  const clash =
    `the column ${inQuotes(context.fieldPath)} is ${first} but ${second}, and no type holds the values of both; ` +
    'write the files with one type, or give the column one in column_types';

  const type = typeSql(newest.type);
  const converters = sets.map((values) =>
    typeSql(values.type) === type ? unchanged : () => errorSql(clash, type),
  );
  return { type: newest.type, converters, clash };
}

/** Takes the first candidate type that changes no value. */
async function widenByValues(
  sets: readonly ValueSet[],
  newest: ValueSet,
  context: WideningContext,
): Promise<Widened> {
  const losses: Witness[] = [];
  for await (const type of candidateTypes(sets, context.inspector)) {
    const loss = await firstLoss(sets, type, context);
    if (loss) {
      losses.push(loss);
      continue;
    }
    const converters = sets.map(
      (values) => conversion(values.type, type, context.timestampsIn).convert,
    );
    return { type: scalar(type), converters };
  }
  return clashOf(sets, newest, losses, context);
}

/** A writer has to guess the type of an empty column, so sets without values do not count. */
async function widenAcrossFamilies(
  sets: readonly ValueSet[],
  newest: ValueSet,
  context: WideningContext,
): Promise<Widened> {
  const hasValues: boolean[] = [];
  for (const values of sets) {
    hasValues.push((await fileWhere(values, 'true', context.inspector)) !== undefined);
  }
  if (!hasValues.includes(false)) {
    return widenByValues(sets, newest, context);
  }
  const keep = hasValues.includes(true) ? hasValues : sets.map((values) => values === newest);
  return widenSome(sets, keep, context);
}

/** Finds one type that holds all the values exactly. The sets must be ordered from old to new. */
export async function widen(sets: readonly ValueSet[], context: WideningContext): Promise<Widened> {
  const isTyped = sets.map(({ type }) => !isScalar(type, UNTYPED));
  const newest = sets.findLast((_, index) => isTyped[index]);
  if (!newest) {
    return { type: scalar(UNTYPED), converters: sets.map(() => () => 'NULL') };
  }
  if (isTyped.includes(false)) {
    return widenSome(sets, isTyped, context);
  }

  const { type } = newest;
  if (sets.some((values) => familyOf(values.type) !== familyOf(type))) {
    return widenAcrossFamilies(sets, newest, context);
  }
  if (type.kind !== 'scalar') {
    const widened = await WIDEN_NESTED[type.kind](sets, context);
    const hasTypeAlready = sets.map((values) => typeSql(values.type) === typeSql(widened.type));
    return {
      ...widened,
      converters: widened.converters.map((convert, index) =>
        hasTypeAlready[index] ? unchanged : convert,
      ),
    };
  }
  if (!sets.every((values) => isScalar(values.type, type.name))) {
    return widenByValues(sets, newest, context);
  }

  const refined = await context.refine?.(newest, context);
  return refined ?? { type, converters: sets.map(() => unchanged) };
}
