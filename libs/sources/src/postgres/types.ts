import pg from 'pg';
import type { Column } from '#libs/sql';
import type { Row } from '../driver.js';

/** A column without its name and its type's name. */
type Traits = Omit<Column, 'name' | 'type'>;

/** The types that Assay understands, by their names in pg_type. */
const KNOWN_TYPES: Record<string, Traits> = {
  int2: { family: 'integer' },
  int4: { family: 'integer' },
  int8: { family: 'integer' },
  oid: { family: 'integer' },
  numeric: { family: 'decimal', holdsNaN: true },
  money: { family: 'decimal', isMoney: true },
  float4: { family: 'float' },
  float8: { family: 'float' },
  bool: { family: 'boolean' },
  text: { family: 'text' },
  varchar: { family: 'text' },
  bpchar: { family: 'text', isPadded: true, keepsPaddingInGroups: true },
  char: { family: 'text' },
  name: { family: 'text' },
  citext: { family: 'text' },
  date: { family: 'date' },
  timestamp: { family: 'timestamp' },
  timestamptz: { family: 'instant' },
  uuid: { family: 'other', kind: 'uuid' },
  inet: { family: 'other', kind: 'network' },
  cidr: { family: 'other', kind: 'network' },
  macaddr: { family: 'other', kind: 'mac' },
  macaddr8: { family: 'other', kind: 'mac' },
  time: { family: 'other', kind: 'time' },
  interval: { family: 'other', kind: 'interval' },
  bytea: { family: 'other', kind: 'binary' },
  json: { family: 'other', kind: 'json' },
  jsonb: { family: 'other', kind: 'json' },
  hstore: { family: 'other', kind: 'map', parts: [textPart(), textPart()] },
};

function textPart(): Column {
  return { name: '', type: 'text', family: 'text' };
}

const BUILT_IN_NAMES = new Map(
  Object.entries(pg.types.builtins).map(([name, id]) => [String(id), name.toLowerCase()]),
);

/** A row of pg_type. */
interface CatalogType {
  name: string;
  /** The name to cast to, quoted and with its schema where that is needed. */
  castName: string;
  /** `d` for a domain, `e` for an enum and `c` for a composite. */
  category: string;
  /** A domain's base type, an array's element type, or a composite's fields. */
  parts: [name: string, id: string][];
}

const PARTS = `
  SELECT '' AS name, t.typbasetype AS id, 0 AS place WHERE t.typtype = 'd'
  UNION ALL SELECT '', t.typelem, 0 WHERE t.typtype = 'b' AND t.typcategory = 'A'
  UNION ALL SELECT CAST(attname AS text), atttypid, attnum FROM pg_attribute
            WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped`;

/** Finds these types, and all that they are made of. */
const catalogSql = (ids: readonly string[]): string => `
  WITH RECURSIVE used (id) AS (
    SELECT oid FROM pg_type WHERE oid IN (${ids.join(', ')})
    UNION SELECT part.id FROM used JOIN pg_type t ON t.oid = used.id, LATERAL (${PARTS}) AS part)
  SELECT t.oid, t.typname, format_type(t.oid, -1), t.typtype,
         (SELECT json_agg(json_build_array(name, CAST(id AS text)) ORDER BY place) FROM (${PARTS}) AS part)
  FROM used JOIN pg_type t ON t.oid = used.id`;

/** Tells what the types of some columns are made of. */
export class TypeCatalog {
  private constructor(private readonly types: ReadonlyMap<string, CatalogType>) {}

  /** Asks the server only about types that are not among the plain built-in ones. */
  static async read(
    ids: readonly string[],
    query: (sql: string) => Promise<Row[]>,
  ): Promise<TypeCatalog> {
    const unknown = [...new Set(ids)].filter(
      (id) => !Object.hasOwn(KNOWN_TYPES, BUILT_IN_NAMES.get(id) ?? ''),
    );
    const rows = unknown.length > 0 ? await query(catalogSql(unknown)) : [];
    const entries = rows.map(([id, name, castName, category, parts]): [string, CatalogType] => [
      id ?? '',
      {
        name: name ?? '',
        castName: castName ?? '',
        category: category ?? '',
        parts: JSON.parse(parts ?? '[]') as CatalogType['parts'],
      },
    ]);
    return new TypeCatalog(new Map(entries));
  }

  /** `shownType` is the name that the table gives the type, with its size. */
  column(name: string, id: string, shownType?: string): Column {
    const type = shownType ?? BUILT_IN_NAMES.get(id) ?? this.types.get(id)?.castName ?? 'unknown';
    return { name, type, ...this.traits(id) };
  }

  private traits(id: string): Traits {
    const found = this.types.get(id);
    const name = found?.name ?? BUILT_IN_NAMES.get(id) ?? '';
    const parts = (found?.parts ?? []).map(([partName, partId]) => this.column(partName, partId));
    const baseType = found?.castName ?? name;
    if (found?.category === 'd') {
      return this.traits(found.parts[0]?.[1] ?? '');
    }
    if (found?.category === 'e') {
      return { family: 'text', baseType };
    }
    if (found?.category === 'c') {
      return { family: 'other', kind: 'struct', parts, baseType };
    }
    if (parts.length > 0) {
      return { family: 'other', kind: 'array', parts, baseType };
    }
    const known = Object.hasOwn(KNOWN_TYPES, name) ? KNOWN_TYPES[name] : undefined;
    // `baseType` is pg_type's name for a built-in type, since that is the same for every column and
    // the SQL standard's name is not.
    return known
      ? { ...known, baseType: known.kind === 'map' ? baseType : name }
      : { family: 'other', baseType };
  }
}
