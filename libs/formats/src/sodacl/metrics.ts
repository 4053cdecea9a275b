import { groupOfRule, measureNamed, type Rules } from '#libs/measures';
import { Exact } from '#libs/results';
import { suggestion } from '#libs/text';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import { ageQuery, expressionColumn, measure, selection, withExpression } from '../native.js';
import type { Draft } from '../translation.js';
import { ARGUMENTS, columnName, isExpression, splitArguments } from './names.js';
import { type Item, queryOf, requireTable, type Scope } from './scope.js';

/** Soda's metrics, and the measures that mean the same. */
const MEASURES = new Map([
  ...[
    'row_count',
    'min',
    'max',
    'avg',
    'sum',
    'min_length',
    'max_length',
    'avg_length',
    'stddev',
    'stddev_pop',
  ]
    .concat(
      'variance',
      'missing_count',
      'missing_percent',
      'invalid_count',
      'invalid_percent',
      'valid_count',
    )
    .map((name): [string, string] => [name, name]),
  ['duplicate_count', 'repeated_value_count'],
  ['duplicate_percent', 'repeated_value_percent'],
  ['stddev_samp', 'stddev'],
  ['var_samp', 'variance'],
  ['var_pop', 'variance_pop'],
  ['percentile', 'percentile_disc'],
  ['percentile_disc', 'percentile_disc'],
  ['freshness', 'age'],
]);

export const RULE_KEYS = [
  ...['values', 'format', 'regex'].flatMap((kind) => [
    `missing ${kind}`,
    `valid ${kind}`,
    `invalid ${kind}`,
  ]),
  ...[
    'valid min',
    'valid max',
    'valid length',
    'valid min length',
    'valid max length',
    'include null',
  ],
];

/** Where Soda's format of a name is not ours. */
const FORMATS = new Map([
  ['email', 'simple email'],
  ['ip address', 'dotted quad'],
  ['ipv4 address', 'dotted quad'],
]);

export interface Call {
  name: string;
  /** As written. */
  args: string[];
}

/** Reads `avg(amount)`, and gives what follows it too. */
export function readCall(text: string, line: Entry): Call & { rest: string } {
  const [, name = '', args = '', rest = ''] =
    new RegExp(`^([\\p{L}_][\\p{L}\\p{N}_-]*)\\s*(?:\\((${ARGUMENTS})\\))?(.*)$`, 'su').exec(
      text,
    ) ?? line.refuse(`"${text}" is not a check such as "row_count > 0"`);
  return { name, args: splitArguments(args), rest: rest.trim() };
}

export function metricKeys({ name }: Call): string[] {
  return [
    'filter',
    'failed rows query',
    ...RULE_KEYS,
    `${name} expression`,
    `${name} query`,
    `${name} sql_file`,
  ];
}

const nativeKey = (key: string): keyof Rules =>
  key === 'include null' ? 'missing_is_invalid' : (key.replaceAll(' ', '_') as keyof Rules);

/**
 * The check's own rules over those of its column, less those that the metric does not obey. Lists
 * add up.
 */
function rulesFor(
  call: Call,
  obeyed: readonly string[],
  config: Entry,
  scope: Scope,
): Record<string, Entry> {
  const isObeyed = ({ key }: Entry): boolean => obeyed.includes(groupOfRule(nativeKey(key)));
  const own = config
    .entries()
    .filter(({ key, value }) => RULE_KEYS.includes(key) && value !== null);
  for (const idle of own.filter((rule) => !isObeyed(rule))) {
    scope.out.warn(idle, `${idle.key} has no effect on ${call.name}, as in Soda`);
  }
  const rules: Record<string, Entry> = {};
  for (const rule of [...scope.configured(columnName(call.args[0] ?? '')), ...own].filter(
    isObeyed,
  )) {
    const key = nativeKey(rule.key);
    const earlier = rules[key];
    if (key.endsWith('_format')) {
      rules[key] = rule.with(FORMATS.get(rule.text().toLowerCase()) ?? rule.value);
    } else {
      rules[key] =
        earlier && key.endsWith('_values') ? rule.with([earlier.value, rule.value].flat()) : rule;
    }
  }
  return rules;
}

function percentOf(fraction: string | undefined, line: Entry): string {
  const isFraction = /^(0?\.\d+|0|1(\.0*)?)$/.test(fraction ?? '');
  return isFraction
    ? new Exact(fraction ?? 0).times(100).toFixed()
    : line.refuse('write percentile(column, 0.95), from 0 to 1');
}

/**
 * The columns that these arguments stand for, and the keys of a query that has those of them that
 * are expressions.
 */
function columnsOf(
  args: readonly string[],
  dataset: Dataset,
  line: Entry,
): [columns: string[], keys: Mapping] {
  const expressions = args.filter(isExpression);
  const [first, ...others] = expressions.map((sql) => line.with(sql));
  return [
    args.map((arg) =>
      isExpression(arg) ? expressionColumn(expressions.indexOf(arg)) : columnName(arg),
    ),
    first ? withExpression(dataset, first, ...others) : {},
  ];
}

function freshness(
  column: string,
  variable: string | undefined,
  filters: (Entry | undefined)[],
  line: Entry,
  scope: Scope,
): Mapping {
  // Without a value of its own for NOW, the check goes by the time at which it runs.
  const { value } = scope.lookup(variable ?? 'NOW') ?? {};
  const isPresent = (variable ?? 'NOW') === 'NOW' && value === scope.out.context.now?.toISOString();
  if (value === undefined && !isPresent) {
    line.refuse(`the variable "${variable}" has no value`);
  }
  const asOf = isPresent || value === undefined ? [] : [value];
  return ageQuery(scope.dataset, filters, column, 'day_end', ...asOf);
}

/** A check of this metric, but for its condition. */
export function measured(call: Call, { line, config }: Item, scope: Scope): Draft['body'] {
  const { out } = scope;
  const samplesQuery = config.find('failed rows query');
  if (samplesQuery) {
    out.warn(
      samplesQuery,
      'failed rows query is not run; it would give samples, and change no verdict',
    );
  }
  const sql = queryOf(call.name, config, scope);
  const expression = config.find(`${call.name} expression`);
  if (sql || expression) {
    rulesFor(call, [], config, scope);
  }
  if (sql) {
    out.warnOfIdleFilter(config.find('filter'));
    return {
      query: { type: 'sql', data_source_id: scope.dataset.source, sql, first_value: true },
      on_no_data: 'error',
    };
  }

  const dataset = requireTable(scope, line);
  const filters = [...scope.filters, config.find('filter')];
  if (expression) {
    const metric = expression.with(measure('sql', expression.text()));
    return { query: { ...selection(dataset, filters), metric }, on_no_data: 'skipped' };
  }
  const hint =
    suggestion(call.name, [...MEASURES.keys()]) ||
    `; define it under "${call.name} query" or "${call.name} expression"`;
  const name = MEASURES.get(call.name) ?? line.refuse(`unknown metric "${call.name}"${hint}`);
  if (name !== 'row_count' && call.args.length === 0) {
    line.refuse(`${call.name} needs a column in brackets`);
  }
  const ignoresRules = name === 'age' || call.name.startsWith('duplicate');
  const rules = rulesFor(call, ignoresRules ? [] : measureNamed(name).obeys, config, scope);
  const hasSetting = name === 'age' || name === 'percentile_disc';
  const [columns, derived] = columnsOf(
    hasSetting ? call.args.slice(0, 1) : call.args,
    dataset,
    line,
  );
  if (name === 'age') {
    return {
      query: { ...freshness(columns[0] ?? '', call.args[1], filters, line, scope), ...derived },
    };
  }

  const hasValidity = Object.entries(rules).some(
    ([key, { value }]) => groupOfRule(key as keyof Rules) === 'validity' && value !== false,
  );
  const lacksRule = name.startsWith('invalid_') && !hasValidity;
  if (lacksRule) {
    out.warn(line, `${call.name} has no validity rule, so it is always 0`);
  }
  const args =
    name === 'percentile_disc' ? [columns[0] ?? '', percentOf(call.args[1], line)] : columns;
  const isPercent = name.endsWith('_percent');
  return {
    query: {
      ...selection(dataset, filters),
      ...derived,
      metric: measure(name, ...args),
      ...rules,
      ...(lacksRule && { invalid_values: [] }),
      ...(isPercent && { if_null: 0, round_percent: 2 }),
    },
    on_no_data: isPercent || name.endsWith('_count') ? undefined : 'skipped',
  };
}
