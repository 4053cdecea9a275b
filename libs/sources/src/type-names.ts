import type { Column } from '#libs/sql';

/** A pattern, and what replaces it as in `String.replace`. */
export type TypeRewrite = readonly [pattern: RegExp, replacement: string];

/**
 * How an engine spells its column types. A schema check may use any engine's spelling on any
 * engine, and may compare two engines' tables. So the first three members of all kinds are merged,
 * and a name in them must mean the same type everywhere.
 */
export interface TypeNames {
  /**
   * For a type's common name, the engine's other names for it. All are in lower case, without a
   * size.
   */
  synonyms: Readonly<Record<string, readonly string[]>>;
  /** Spellings that a synonym cannot express, because case or a size is part of them. */
  rewrites: readonly TypeRewrite[];
  /** Types, in the engine's own case, that also count as a second common type. */
  alsoCountsAs?: Readonly<Record<string, string>>;
  /** Types that this engine accepts in CREATE TABLE and then lists under another name. */
  listedAs?: readonly TypeRewrite[];
  /** Further types that one of this engine's columns counts as. */
  otherTypesOf?(column: Column): string[];
}

/** The spellings of standard SQL, and those that several engines share. */
export const STANDARD_TYPE_NAMES: TypeNames = {
  synonyms: {
    text: ['varchar', 'character varying', 'char varying', 'nvarchar', 'string'],
    char: ['character', 'nchar'],
    tinyint: ['int1'],
    smallint: ['int2', 'int16'],
    integer: ['int', 'int4', 'int32'],
    bigint: ['int8', 'int64'],
    decimal: ['numeric', 'dec'],
    real: ['float4', 'float'],
    double: ['double precision', 'float8'],
    boolean: ['bool'],
    timestamp: ['timestamp without time zone', 'datetime'],
    timestamptz: ['timestamp with time zone'],
    time: ['time without time zone'],
    timetz: ['time with time zone'],
    blob: ['varbinary', 'binary varying'],
    varbit: ['bit varying'],
  },
  rewrites: [[/^(decimal|numeric|dec) ?\((\d+)\)$/i, 'decimal($2,0)']],
};

export function rewriteType(type: string, rewrites: readonly TypeRewrite[] = []): string {
  return rewrites.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    type,
  );
}
