import type { Config, StreamSourceConfig } from '#libs/config';
import type { ImportOptions } from '#libs/formats';
import type { RecordSchema } from '#libs/model';
import type { SourceConfig } from '#libs/sources';
import { parseQualifiedName } from '#libs/sql';
import { suggestion } from '#libs/text';

/** A source, a catalog, a schema and a table. */
const MAX_NAME_PARTS = 4;

/** What reading a check depends on, apart from its file. */
export interface LoadContext extends ImportOptions {
  config: Config;
  /** The source for checks that name none. */
  defaultSource?: string;
  /**
   * Set where the user named the files to load. These may use the record schemas of the rest of the
   * project, and get no warning of unused import rules, which may be meant for other files.
   */
  isSelection?: boolean;
  /** The project's record schemas by name; null for one with a mistake. */
  schemas?: ReadonlyMap<string, RecordSchema | null>;
}

export interface DataSource {
  source: SourceConfig;
  /** Empty if only the source is named. */
  table: string[];
}

/** Reads a `data_source_id`. Throws an error that says what is wrong. */
export function readDataSource(
  written: string | undefined,
  { config, defaultSource }: LoadContext,
): DataSource {
  const [first = ''] = written?.split('.') ?? [];
  if (config.streams.has(first)) {
    throw new Error(`"${first}" is a nats source, which only a query of type stream reads`);
  }

  const names = [...config.sources.keys()];
  const fallback = defaultSource ?? (names.length === 1 ? names[0] : undefined);
  const parts = written === undefined ? [fallback] : parseQualifiedName(written);
  if (!parts || parts.length > MAX_NAME_PARTS) {
    throw new Error(`"${written}" is not of the form source[.catalog][.schema].table`);
  }
  const [name, ...table] = parts as [string | undefined, ...string[]];
  if (name === undefined) {
    throw new Error('is required, since there are several sources');
  }

  const source = config.sources.get(name);
  if (source) {
    return { source, table };
  }

  const hint = suggestion(name, names);
  const isBareTable =
    table.length === 0 && fallback !== undefined && !hint.includes('did you mean');
  throw new Error(
    `unknown source "${name}"${isBareTable ? `; a table is written as ${fallback}.${name}` : hint}`,
  );
}

/** Reads a stream's `data_source_id`. Throws an error that says what is wrong. */
export function readSubject(
  written: string,
  { config }: LoadContext,
): { source: StreamSourceConfig; subject: string } {
  const [name = '', ...tokens] = written.split('.');
  const source = config.streams.get(name);
  if (config.sources.has(name)) {
    throw new Error(`"${name}" has tables; a stream needs a source of type nats`);
  }
  if (!source) {
    throw new Error(`unknown nats source "${name}"${suggestion(name, [...config.streams.keys()])}`);
  }
  if (tokens.length === 0) {
    throw new Error(`it names no subject; write ${name}.SUBJECT`);
  }

  const isToken = (token: string, at: number): boolean =>
    /^[^\s\p{Cc}*>]+$/u.test(token) || token === '*' || (token === '>' && at === tokens.length - 1);
  if (!tokens.every(isToken)) {
    throw new Error(`"${tokens.join('.')}" is not a NATS subject`);
  }
  return { source, subject: tokens.join('.') };
}
