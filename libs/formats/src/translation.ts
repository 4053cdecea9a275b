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

/** A check as a translator gives it. Any value in `body` may be an Entry. */
export interface CheckDraft {
  /** Where the check stands in the file. */
  at: Entry;
  dataset: Dataset;
  /** What it checks, in the format's own words. */
  label: string;
  /** The name that the user gave it. By default, its dataset and label. */
  name?: string;
  /** What its id is derived from. By default, its dataset and its name or label. */
  identity?: string;
  column?: string;
  description?: string;
  owner?: string;
  tags?: string[];
  body: { query: Mapping } & Mapping;
}

/**
 * Whether a query holds pieces of the user's SQL. Other tools hand those to the engine as they are,
 * so such a query gets `plain_sql`, which turns Assay's shorthands off.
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

function metadataOf({ description, owner, tags = [] }: CheckDraft): Mapping | undefined {
  if (description === undefined && owner === undefined && tags.length === 0) {
    return undefined;
  }
  return {
    description,
    ownership_slack: owner,
    tags: tags.length > 0 ? [...new Set(tags)] : undefined,
  };
}

/**
 * Collects the checks and problems of one file while a translator reads it. It also resolves the
 * file's sources, tables and variables against the project.
 */
export class Translation implements ImportedFile {
  readonly checks: ImportedCheck[] = [];
  readonly problems: Problem[];
  readonly usedVariables = new Set<string>();
  /** The parameters that import rules give the file, and those that it declares. */
  readonly parameters: Mapping;
  isVolatile = false;

  constructor(
    readonly file: ForeignFile,
    readonly context: ImportContext,
  ) {
    // SodaCL lets a file repeat a section, which YAML reports as a duplicate key.
    const allowed =
      file.format === 'sodacl' ? file.yaml.repeats?.map((repeat) => repeat.problem) : undefined;
    this.problems = file.yaml.problems.filter((problem) => !allowed?.includes(problem));
    this.parameters = { ...file.settings.parameters };
  }

  get documents(): Entry[] {
    return this.file.yaml.documents
      .filter((value) => value !== null)
      .map((value) => new Entry('the file', value));
  }

  /**
   * Runs `work`. A FormatError from it becomes a problem, and the rest of the file is still read.
   */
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

  /** Runs `work` on each entry, in an `attempt` of its own. */
  each(entries: readonly Entry[] | undefined, work: (entry: Entry) => void): void {
    for (const entry of entries ?? []) {
      this.attempt(() => work(entry));
    }
  }

  warn({ position }: Entry, message: string): void {
    this.problems.push({ file: this.file.name, ...position.key, severity: 'warning', message });
  }

  /** Warns of a filter beside a whole query, which names its own tables and is not filtered. */
  warnOfIgnoredFilter(filter: Entry | undefined): void {
    if (filter) {
      this.warn(filter, 'a filter has no effect on a query, as in Soda; put it into the SQL');
    }
  }

  /** The value from the command line, or else from the project. */
  variable(name: string): string | undefined {
    const given = [this.context.variables ?? {}, this.file.settings.variables].find((values) =>
      Object.hasOwn(values, name),
    );
    if (given) {
      this.usedVariables.add(name);
    }
    return given?.[name];
  }

  /** The project's source of this name. An exact match wins over one in another case. */
  findSource(name: string): string | undefined {
    const names = [...this.context.sources.keys()];
    return names.includes(name)
      ? name
      : names.find((known) => known.toLowerCase() === name.toLowerCase());
  }

  /** Like `findSource`, but the source must exist. */
  namedSource(name: Entry): string {
    const hint = suggestion(name.text(), [...this.context.sources.keys()]);
    return this.findSource(name.text()) ?? name.refuse(`unknown source "${name.text()}"${hint}`);
  }

  /**
   * The source that the file's checks run on: an import rule's, else the one that the file has
   * `named`, else the default source or the only one.
   */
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

  /** Locates a table. One without a schema gets the import rules' schema. */
  dataset(source: string, parts: readonly string[], heading = parts.join('.')): Dataset {
    const { schema } = this.file.settings;
    const table = parts.length === 1 && schema !== undefined ? [schema, ...parts] : [...parts];

    // What PostgreSQL calls public is DuckDB's default schema, unless the source itself uses that
    // name.
    const config = this.context.sources.get(source);
    const isDefaultSchema =
      config?.type === 'duckdb' &&
      table[0] === 'public' &&
      table.length === 2 &&
      schema !== 'public';
    return {
      source,
      table:
        isDefaultSchema && !(formatQualifiedName(table) in config.tables) ? table.slice(1) : table,
      heading,
    };
  }

  /** Adds a check to the file's result. */
  add(draft: CheckDraft): void {
    const { at, dataset, label, name, identity, column } = draft;
    const derivedName = truncate(
      [dataset.heading, label].filter(Boolean).join(': '),
      LONGEST_DERIVED_NAME,
    );
    const identityParts = identity === undefined ? [dataset.heading, name ?? label] : [identity];
    this.checks.push({
      name: name ?? derivedName,
      label: name ?? label,
      identity: JSON.stringify(identityParts),
      dataset,
      column: column ?? null,
      position: at.position.key,
      body: this.nativeBody(draft),
    });
  }

  private nativeBody(draft: CheckDraft): Mapping {
    const { at, body } = draft;
    const plain = unwrap(body, at.position) as Mapping;
    const complete = {
      metadata: metadataOf(draft),
      parameters: this.parametersUsedBy(plain),
      ...body,
      query: { ...body.query, plain_sql: hasSqlFragments(plain.query) ? true : undefined },
    };
    return unwrap(complete, at.position) as Mapping;
  }

  private parametersUsedBy(body: Mapping): Mapping | undefined {
    // A placeholder may stand in any text of the body, at any depth.
    const placeholders = JSON.stringify(body).match(/\{\{ \w+ \}\}/g) ?? [];
    const used = Object.entries(this.parameters).filter(([key]) =>
      placeholders.flatMap(variablesIn).includes(key),
    );
    return used.length > 0 ? Object.fromEntries(used) : undefined;
  }
}
