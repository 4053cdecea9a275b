import { formatQualifiedName, variablesIn } from '#libs/sql';
import { suggestion, truncate } from '#libs/text';
import { isMapping, type Mapping, type Problem } from '#libs/yaml-file';
import { Entry, FormatError, unwrap } from './entry.js';
import type {
  Dataset,
  ForeignFile,
  ImportContext,
  ImportedCheck,
  ImportedFile,
} from './imports.js';

const LONGEST_DERIVED_NAME = 400;

/** A check as a front end gives it. Any value in `body` may be an Entry. */
export interface Draft {
  at: Entry;
  dataset: Dataset;
  /** What it checks, in the format's own words. */
  label: string;
  name?: string;
  identity?: string;
  column?: string;
  description?: string;
  owner?: string;
  tags?: string[];
  body: { query: Mapping } & Mapping;
}

/**
 * Other tools hand SQL to the engine as it is, so our shorthands must not give it a second meaning.
 */
function hasSqlFragments(query: unknown): boolean {
  if (!isMapping(query)) {
    return false;
  }
  const { filters, fail_condition, metric, against } = query;
  const isCustom = typeof metric === 'string' && metric.includes('sql(');
  return (
    isCustom ||
    fail_condition !== undefined ||
    [filters ?? []].flat().length > 0 ||
    hasSqlFragments(against)
  );
}

/** One file on its way to native checks. */
export class Translation implements ImportedFile {
  readonly checks: ImportedCheck[] = [];
  readonly problems: Problem[];
  readonly usedVariables = new Set<string>();
  /** The project's, and those that the file declares. */
  readonly parameters: Mapping;
  isVolatile = false;

  constructor(
    readonly file: ForeignFile,
    readonly context: ImportContext,
  ) {
    const allowed =
      file.format === 'sodacl' ? file.yaml.repeats?.map((repeat) => repeat.problem) : undefined;
    this.problems = file.yaml.problems.filter((problem) => !allowed?.includes(problem));
    this.parameters = { ...file.settings.parameters };
  }

  get documents(): Entry[] {
    return this.file.yaml.documents.flatMap((value) =>
      value === null ? [] : new Entry('the file', value),
    );
  }

  /** A mistake in `work` is reported, and stops nothing else. */
  attempt<Value>(work: () => Value): Value | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof FormatError)) {
        throw error;
      }
      this.problems.push({
        file: this.file.name,
        ...error.position,
        severity: 'error',
        message: error.message,
      });
      return undefined;
    }
  }

  each(entries: readonly Entry[] | undefined, work: (entry: Entry) => void): void {
    for (const entry of entries ?? []) {
      this.attempt(() => work(entry));
    }
  }

  warn({ position }: Entry, message: string): void {
    this.problems.push({ file: this.file.name, ...position.key, severity: 'warning', message });
  }

  /** Hand-written SQL names its own tables. */
  warnOfIdleFilter(filter: Entry | undefined): void {
    if (filter) {
      this.warn(filter, 'a filter has no effect on a query, as in Soda; put it into the SQL');
    }
  }

  /** The value from the command line, or else from the project. */
  variable(name: string): string | undefined {
    const given = [this.context.variables ?? {}, this.file.settings.variables].find((all) =>
      Object.hasOwn(all, name),
    );
    if (given) {
      this.usedVariables.add(name);
    }
    return given?.[name];
  }

  findSource(name: string): string | undefined {
    const names = [...this.context.sources.keys()];
    return names.includes(name)
      ? name
      : names.find((known) => known.toLowerCase() === name.toLowerCase());
  }

  namedSource(name: Entry): string {
    const hint = suggestion(name.text(), [...this.context.sources.keys()]);
    return this.findSource(name.text()) ?? name.refuse(`unknown source "${name.text()}"${hint}`);
  }

  /** The file's source. `named` is the one that the file itself names. */
  source(at: Entry, named?: string): string {
    const { sources, defaultSource, isOneScan } = this.context;
    const chosen =
      this.file.settings.source ?? (named === undefined ? undefined : this.findSource(named));
    if (chosen !== undefined) {
      return chosen;
    }
    const fallback = defaultSource ?? (sources.size === 1 ? [...sources.keys()][0] : undefined);
    if (named !== undefined && (isOneScan || fallback === undefined)) {
      return this.namedSource(at.with(named));
    }
    if (fallback === undefined) {
      return at.refuse(
        'which source is this for? Give --source, or a source under imports in assay.yml',
      );
    }
    if (named !== undefined && defaultSource === undefined) {
      this.warn(at, `there is no source "${named}", so "${fallback}" is used`);
    }
    return fallback;
  }

  dataset(source: string, parts: readonly string[], heading = parts.join('.')): Dataset {
    const { schema } = this.file.settings;
    const table = parts.length === 1 && schema !== undefined ? [schema, ...parts] : [...parts];
    // What PostgreSQL calls public is DuckDB's default schema, unless the source itself uses that
    // name.
    const config = this.context.sources.get(source);
    const isDefault =
      config?.type === 'duckdb' &&
      table[0] === 'public' &&
      table.length === 2 &&
      schema !== 'public';
    return {
      source,
      table: isDefault && !(formatQualifiedName(table) in config.tables) ? table.slice(1) : table,
      heading,
    };
  }

  add({
    at,
    dataset,
    label,
    name,
    identity,
    column,
    description,
    owner,
    tags = [],
    body,
  }: Draft): void {
    const hasMetadata = description !== undefined || owner !== undefined || tags.length > 0;
    const metadata = {
      description,
      ownership_slack: owner,
      tags: tags.length > 0 ? [...new Set(tags)] : undefined,
    };
    const plain = unwrap(body, at.position) as Mapping;
    const query = { ...body.query, plain_sql: hasSqlFragments(plain.query) || undefined };
    const placeholders = JSON.stringify(plain).match(/\{\{ \w+ \}\}/g) ?? [];
    const used = Object.entries(this.parameters).filter(([key]) =>
      placeholders.flatMap(variablesIn).includes(key),
    );
    const whole = {
      metadata: hasMetadata ? metadata : undefined,
      parameters: used.length > 0 ? Object.fromEntries(used) : undefined,
      ...body,
      query,
    };
    const derivedName = truncate(
      [dataset.heading, label].filter(Boolean).join(': '),
      LONGEST_DERIVED_NAME,
    );
    this.checks.push({
      name: name ?? derivedName,
      label: name ?? label,
      identity: JSON.stringify(
        identity === undefined ? [dataset.heading, name ?? label] : [identity],
      ),
      dataset,
      column: column ?? null,
      position: at.position.key,
      body: unwrap(whole, at.position) as Mapping,
    });
  }
}
