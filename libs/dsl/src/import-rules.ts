import { relative, sep } from 'node:path';
import { z } from 'zod';
import type { Config } from '#libs/config';
import type { FileSettings, ImportedCheck } from '#libs/formats';
import { BoundedRegex, suggestion } from '#libs/text';
import { GRAINS } from '#libs/time';
import {
  entryPosition,
  FILE_START,
  isMapping,
  type Mapping,
  mapping,
  oneOrMany,
  type Position,
  type Problem,
  readWith,
  setEntry,
  text,
  validate,
} from '#libs/yaml-file';
import { notifierSchema } from './notifier-schema.js';
import { parametersSchema } from './parameters-schema.js';
import { scheduleSchema } from './schedule-schema.js';

/** The keys that are needed to translate a file, which is before its checks have tags or tables. */
const FILE_KEYS = ['source', 'schema', 'table', 'variables', 'parameters'];

/** `*` stays within a folder and `**` does not. A folder's name matches all that is in it. */
function globPattern(glob: string): BoundedRegex {
  const pieces: Record<string, string> = {
    '**/': '(?:.*/)?',
    '**': '.*',
    '*': '[^/]*',
    '?': '[^/]',
  };
  const plain = glob.replaceAll('\\', '/').replace(/^\.\/|\/+$/g, '');
  const pattern = plain.replace(
    /\*\*+\/?|[*?]|[$()+.[\]^{|}]/g,
    (piece) => pieces[piece.replace(/\*\*+/, '**')] ?? `\\${piece}`,
  );
  return new BoundedRegex(`^${pattern}(?:/.*)?$`, 'i');
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
function ruleSchema(config: Config) {
  const sources = [...config.sources.keys()];
  const expanded = text.transform(
    readWith((written) => config.imports?.expand(written) ?? written),
  );
  const globs = oneOrMany(text.transform(globPattern)).optional();
  return mapping({
    match: mapping({ path: globs, tag: oneOrMany(text).optional(), table: globs }).default({}),
    source: text
      .refine((name) => sources.includes(name), {
        error: ({ input }) =>
          `unknown source "${String(input)}"${suggestion(String(input), sources)}`,
      })
      .optional(),
    schema: expanded.optional(),
    table: expanded.optional(),
    variables: z.record(z.string(), expanded).optional(),
    parameters: parametersSchema.optional(),
    tags: oneOrMany(text).default([]),
    ownership_slack: text.optional(),
    partition_column: text.optional(),
    partition_grain: z.enum(GRAINS).optional(),
    schedule: scheduleSchema.optional(),
    notifier_group: notifierSchema(config).optional(),
  }).superRefine((rule, context) => {
    const fileKey = FILE_KEYS.find((key) => key in rule);
    if (fileKey && (rule.match.tag || rule.match.table)) {
      context.addIssue({
        code: 'custom',
        path: [fileKey],
        message: 'it is for whole files, so the rule may match only by path',
      });
    }
  });
}

type ImportRule = z.output<ReturnType<typeof ruleSchema>> & {
  written: Mapping;
  position: Position;
};

function matchesCheck({ match }: ImportRule, tags: string[] | undefined, table: string[]): boolean {
  if (match.tag && !match.tag.some((wanted) => tags?.includes(wanted))) {
    return false;
  }
  const names = [table.at(-1) ?? '', table.join('.')];
  return match.table?.some((pattern) => names.some((name) => pattern.test(name))) ?? true;
}

/**
 * The `imports` of assay.yml. They give other tools' checks the settings that their files have no
 * keys for, such as a source, a schedule or destinations. A later rule wins.
 */
export class ImportRules {
  readonly problems: Problem[] = [];
  private readonly rules: ImportRule[] = [];
  private readonly used = new Set<ImportRule>();

  constructor(private readonly config: Config) {
    const { file = '', rules = [] } = config.imports ?? {};
    if (rules.length === 0) {
      return;
    }

    const schema = ruleSchema(config);
    for (const [index, written] of rules.entries()) {
      const position = entryPosition(rules, String(index))?.value ?? FILE_START;
      const { value, problems } = validate(schema, written, file, position);
      this.problems.push(...problems);
      if (value) {
        this.rules.push({ ...value, written: written as Mapping, position });
      }
    }
  }

  /** Warnings of the rules that have matched no check so far. */
  unusedRuleWarnings(): Problem[] {
    const file = this.config.imports?.file ?? '';
    const message = 'this rule matches no imported check';
    return this.rules
      .filter((rule) => !this.used.has(rule))
      .map((rule) => ({ file, ...rule.position, severity: 'warning', message }));
  }

  /** The settings that the translator of the file at `path` needs. */
  settingsFor(path: string): FileSettings {
    const settings: FileSettings = { variables: {}, parameters: {} };
    for (const { source, schema, table, variables, written } of this.forPath(path)) {
      settings.source = source ?? settings.source;
      settings.schema = schema ?? settings.schema;
      settings.table = table ?? settings.table;
      settings.variables = { ...settings.variables, ...variables };
      settings.parameters = { ...settings.parameters, ...(written.parameters as Mapping) };
    }
    return settings;
  }

  /** Writes the settings of every matching rule into the check's body. */
  apply(path: string, { body, dataset, position }: ImportedCheck): void {
    const set = (parent: unknown, key: string, value: unknown): void => {
      if (isMapping(parent) && value !== undefined) {
        setEntry(parent, key, value, { key: position, value: position });
      }
    };
    const metadata = body.metadata as Mapping & { tags?: string[] };
    const query = body.query as Mapping;
    // Translators write `partition_column: none` on exactly the sides that a rule may partition.
    const sides = [query, query.against].filter(
      (side) => isMapping(side) && side.partition_column === 'none',
    );

    let grain: string | undefined;
    for (const rule of this.forPath(path)) {
      if (!matchesCheck(rule, metadata.tags, dataset.table)) {
        continue;
      }
      this.used.add(rule);
      if (rule.tags.length > 0) {
        set(metadata, 'tags', [...new Set([...(metadata.tags ?? []), ...rule.tags])]);
      }
      set(metadata, 'ownership_slack', rule.ownership_slack);
      for (const key of ['schedule', 'notifier_group']) {
        set(body, key, rule.written[key]);
      }
      for (const side of sides) {
        set(side, 'partition_column', rule.partition_column);
      }
      grain = rule.partition_grain ?? grain;
    }

    if (grain === undefined || (query.partition_column ?? 'none') === 'none') {
      return;
    }
    set(query, 'partition_grain', grain);
    // Other tools count history in runs. Translators write that count as days, and here it becomes
    // a count of partitions.
    const { history } = (body.condition ?? {}) as { history?: string };
    set(body.condition, 'history', history?.replace(/days$/, `${grain}s`));
  }

  private forPath(path: string): ImportRule[] {
    const name = relative(this.config.directory, path).replaceAll(sep, '/');
    return this.rules.filter(
      ({ match }) => match.path?.some((pattern) => pattern.test(name)) ?? true,
    );
  }
}
