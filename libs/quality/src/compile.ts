import type { Config } from '#libs/config';
import { checkSchema, type Declaration, readCheckFile } from '#libs/dsl';
import type { Check } from '#libs/model';
import {
  FILE_START,
  formatProblem,
  hasErrors,
  type Mapping,
  parseYaml,
  type Problem,
  tidyProblems,
} from '#libs/yaml-file';
import { checkTypeOf } from './check-type-of.js';
import type { CheckSpec, CheckType } from './spec.js';
import { parseOrRefuse, SpecError, under } from './spec-error.js';
import { forbiddenCall } from './sql-guard.js';
import { CONFIGURATIONS, translate } from './translate.js';
import { toYaml } from './yaml.js';

const YAML_FIELD = 'configuration.yaml';

/** Where a key of the check file came from in the request. The first that matches decides. */
const FIELDS: [RegExp, string][] = [
  [/^query\.against\.sql/, 'configuration.target_query'],
  [/^query\.against\.data_source_id/, 'configuration.target_connector_id'],
  [/^query\.sql/, 'configuration.sql_query'],
  [/^query\.fail_condition/, 'configuration.condition'],
  [/^query\.data_source_id/, 'configuration.table'],
  [/^query\.valid_regex/, 'configuration.pattern'],
  [/^query\.valid_values.*/, 'configuration.allowed_values'],
  [/^query\.valid_/, 'configuration.'],
  [/^(query\.fields\[\d+\]).*/, '$1'],
  [/^query/, 'configuration'],
  [/^condition\.(sensitivity|min_change|history)/, 'configuration.$1'],
  [/^condition\.max/, 'configuration.tolerance'],
  [/^condition.*/, 'configuration.expected_value'],
  [/^(on_no_data|on_empty|samples)/, 'configuration.$1'],
  [/^schedule\.timezone/, 'schedule_timezone'],
  [/^schedule.*/, 'schedule_cron'],
  [/^metadata\./, ''],
];

export interface CompiledCheck {
  check: Check;
  spec: CheckSpec;
  checkType: CheckType;
  /** As a check file would have it. */
  yaml: string;
  warnings: Problem[];
}

function fieldOf(path: string, type: CheckType): string {
  if (type === 'reconciliation' && path === 'query.sql') {
    return 'configuration.source_query';
  }
  for (const [pattern, field] of FIELDS) {
    if (pattern.test(path)) {
      return path.replace(pattern, field).replace(/^query/, 'configuration');
    }
  }
  return path;
}

function parametersOf({ parameters }: CheckSpec): Mapping | undefined {
  const names = parameters.map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice !== undefined) {
    throw new SpecError('parameters', `"${twice}" is there twice`);
  }
  const written = parameters.map(({ name, type, default: fallback, description, required }) => [
    name,
    {
      type,
      default: required ? undefined : (fallback ?? undefined),
      description: description || undefined,
    },
  ]);
  return written.length > 0 ? (Object.fromEntries(written) as Mapping) : undefined;
}

/**
 * The body of a check file for this spec. Reading it as a file gives the API's checks the same
 * meaning.
 */
function bodyOf(spec: CheckSpec, type: Exclude<CheckType, 'yaml'>): unknown {
  const metadata = {
    description: spec.description?.trim() || undefined,
    ownership_slack: spec.owner ?? undefined,
    tags: spec.tags.length > 0 ? spec.tags : undefined,
  };
  if (spec.schedule_timezone && !spec.schedule_cron) {
    throw new SpecError('schedule_timezone', 'it needs a schedule_cron');
  }
  const hasCritThreshold = (spec.threshold_config?.crit ?? null) !== null;
  const isCritical = spec.is_critical ?? hasCritThreshold;
  const body = {
    metadata: Object.values(metadata).some(Boolean) ? metadata : undefined,
    parameters: parametersOf(spec),
    ...translate(spec, type),
    schedule: spec.schedule_cron
      ? { expression: spec.schedule_cron, timezone: spec.schedule_timezone ?? undefined }
      : undefined,
    notifier_group: spec.notifier_group ?? undefined,
    alerts: spec.alerts ?? undefined,
    critical: isCritical ? true : undefined,
  };
  // The round trip drops every key whose value is undefined.
  return JSON.parse(JSON.stringify(body));
}

/** Reads the text of a check file that holds one check. Throws a SpecError with every problem. */
export function readYamlCheck(
  configuration: Mapping,
  config: Config,
): Declaration & { check: Check; text: string; warnings: Problem[] } {
  const text = parseOrRefuse(CONFIGURATIONS.yaml, configuration, under('configuration'))
    .yaml as string;
  const { declarations, problems } = readCheckFile(
    YAML_FIELD,
    parseYaml(text.replace(/^\uFEFF/, ''), YAML_FIELD),
    checkSchema({ config }),
  );
  const [declaration, second] = declarations;
  if (second || (!declaration && !hasErrors(problems))) {
    problems.push({
      file: YAML_FIELD,
      ...(second?.position ?? FILE_START),
      severity: 'error',
      message: 'it must hold exactly one check',
    });
  }
  const fault = declaration?.check && refusalOf(declaration.check);
  if (fault) {
    problems.push({ file: YAML_FIELD, ...declaration.position, severity: 'error', message: fault });
  }
  const tidied = tidyProblems(problems);
  const errors = tidied.filter(({ severity }) => severity === 'error');
  if (errors.length === 0 && declaration?.check) {
    return { ...declaration, check: declaration.check, text, warnings: tidied };
  }
  const message = errors
    .slice(0, 10)
    .map((problem) =>
      formatProblem(problem).replace(`${YAML_FIELD}:`, 'line ').replace(': error:', ':'),
    );
  throw new SpecError(YAML_FIELD, message.join('; '), tidied);
}

/** Why the API refuses a check that a file could hold. Null if it does not. */
function refusalOf({ query }: Check): string | null {
  // A schema's regexes would run in the executor itself, and a subject for rejected records would
  // let the caller publish there.
  if (query.type === 'stream' && (query.schema || query.rejectedTo)) {
    return 'a stream check with a schema or a subject to write to belongs in a check file';
  }
  const call = forbiddenCall(query);
  return (
    call && `SQL sent through the API may not use ${call}, which could reach beyond reading tables`
  );
}

/**
 * Turns a spec into a Check. `config` must hold only the sources that the caller may use. Throws a
 * SpecError.
 */
export function compileCheck(id: string, spec: CheckSpec, config: Config): CompiledCheck {
  const { check_type: checkType } = spec;
  if (checkType === 'yaml') {
    const { check, text, warnings } = readYamlCheck(spec.configuration, config);
    return {
      check: { ...check, id },
      spec: { ...spec, name: check.name },
      checkType: checkTypeOf(check),
      yaml: text,
      warnings,
    };
  }
  if (spec.name === '') {
    throw new SpecError('name', 'is required');
  }
  const body = bodyOf(spec, checkType);
  const check = {
    ...parseOrRefuse(checkSchema({ config }), body, (path) => fieldOf(path, checkType)),
    id,
    name: spec.name,
  };
  const fault = refusalOf(check);
  if (fault) {
    throw new SpecError('configuration', fault);
  }
  return { check, spec, checkType, yaml: toYaml(spec.name, body), warnings: [] };
}
