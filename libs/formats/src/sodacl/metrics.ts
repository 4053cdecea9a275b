import { groupOfRule, measureNamed, type Rules } from '#libs/measures';
import { Exact } from '#libs/results';
import { suggestion } from '#libs/text';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import { ageQuery, expressionColumn, measure, selection, withExpression } from '../native.js';
import type { CheckDraft } from '../translation.js';
import { RULE_KEYS, rulesFor, warnOfUnobeyedRules } from './column-rules.js';
import { columnName, isExpression, type MetricCall } from './names.js';
import { queryOf, requireTable, type SodaClItem, type SodaScope } from './scope.js';

/** Soda's metrics that are also the names of measures with the same meaning. */
const SAME_NAMES = [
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
  'variance',
  'missing_count',
  'missing_percent',
  'invalid_count',
  'invalid_percent',
  'valid_count',
];

/** Soda's metrics, and the measures that mean the same. */
const MEASURES = new Map([
  ...SAME_NAMES.map((name): [string, string] => [name, name]),
  ['duplicate_count', 'repeated_value_count'],
  ['duplicate_percent', 'repeated_value_percent'],
  ['stddev_samp', 'stddev'],
  ['var_samp', 'variance'],
  ['var_pop', 'variance_pop'],
  ['percentile', 'percentile_disc'],
  ['percentile_disc', 'percentile_disc'],
  ['freshness', 'age'],
]);

export function metricKeys({ name }: MetricCall): string[] {
  return [
    'filter',
    'failed rows query',
    ...RULE_KEYS,
    `${name} expression`,
    `${name} query`,
    `${name} sql_file`,
  ];
}

function percentOf(fraction: string | undefined, line: Entry): string {
  const isFraction = /^(0?\.\d+|0|1(\.0*)?)$/.test(fraction ?? '');
  return isFraction
    ? new Exact(fraction ?? 0).times(100).toFixed()
    : line.refuse('write percentile(column, 0.95), from 0 to 1');
}

/**
 * The columns that these arguments stand for. An expression becomes a column through `queryKeys`.
 */
function columnsOf(
  args: readonly string[],
  dataset: Dataset,
  line: Entry,
): { columns: string[]; queryKeys: Mapping } {
  const expressions = args.filter(isExpression);
  const [first, ...others] = expressions.map((sql) => line.with(sql));
  return {
    columns: args.map((arg) =>
      isExpression(arg) ? expressionColumn(expressions.indexOf(arg)) : columnName(arg),
    ),
    queryKeys: first ? withExpression(dataset, first, ...others) : {},
  };
}

function freshness(
  column: string,
  variable: string | undefined,
  filters: (Entry | undefined)[],
  line: Entry,
  scope: SodaScope,
): Mapping {
  // Without a value of its own for NOW, the check goes by the time at which it runs.
  const { value } = scope.lookup(variable ?? 'NOW') ?? {};
  const isPresent =
    (variable ?? 'NOW') === 'NOW' && value === scope.translation.context.now?.toISOString();
  if (value === undefined && !isPresent) {
    line.refuse(`the variable "${variable}" has no value`);
  }
  const asOf = isPresent || value === undefined ? [] : [value];
  return ageQuery(scope.dataset, filters, column, 'day_end', ...asOf);
}

/**
 * The body of a check without its condition, for a metric that is Soda's or that the check defines.
 */
export function metricBody(
  call: MetricCall,
  item: SodaClItem,
  scope: SodaScope,
): CheckDraft['body'] {
  const { line, config } = item;
  const { translation } = scope;
  const samplesQuery = config.find('failed rows query');
  if (samplesQuery) {
    translation.warn(
      samplesQuery,
      'failed rows query is not run; it would give samples, and change no verdict',
    );
  }

  const sql = queryOf(call.name, config, scope);
  const expression = config.find(`${call.name} expression`);
  if (sql || expression) {
    warnOfUnobeyedRules(call, [], config, scope);
  }
  if (sql) {
    translation.warnOfIgnoredFilter(config.find('filter'));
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
  return builtInMetric(call, item, filters, scope);
}

function measureFor(call: MetricCall, line: Entry): string {
  const hint =
    suggestion(call.name, [...MEASURES.keys()]) ||
    `; define it under "${call.name} query" or "${call.name} expression"`;
  const name = MEASURES.get(call.name) ?? line.refuse(`unknown metric "${call.name}"${hint}`);
  if (name !== 'row_count' && call.args.length === 0) {
    line.refuse(`${call.name} needs a column in brackets`);
  }
  return name;
}

function builtInMetric(
  call: MetricCall,
  { line, config }: SodaClItem,
  filters: (Entry | undefined)[],
  scope: SodaScope,
): CheckDraft['body'] {
  const { translation, dataset } = scope;
  const name = measureFor(call, line);

  const ignoresRules = name === 'age' || call.name.startsWith('duplicate');
  const obeyed = ignoresRules ? [] : measureNamed(name).obeys;
  warnOfUnobeyedRules(call, obeyed, config, scope);
  const rules = rulesFor(call, obeyed, config, scope);

  // The second argument of these two is a setting, and not a column.
  const hasSetting = name === 'age' || name === 'percentile_disc';
  const { columns, queryKeys } = columnsOf(
    hasSetting ? call.args.slice(0, 1) : call.args,
    dataset,
    line,
  );
  if (name === 'age') {
    return {
      query: { ...freshness(columns[0] ?? '', call.args[1], filters, line, scope), ...queryKeys },
    };
  }

  const hasValidity = Object.entries(rules).some(
    ([key, { value }]) => groupOfRule(key as keyof Rules) === 'validity' && value !== false,
  );
  const lacksRule = name.startsWith('invalid_') && !hasValidity;
  if (lacksRule) {
    translation.warn(line, `${call.name} has no validity rule, so it is always 0`);
  }
  const args =
    name === 'percentile_disc' ? [columns[0] ?? '', percentOf(call.args[1], line)] : columns;
  const isPercent = name.endsWith('_percent');
  return {
    query: {
      ...selection(dataset, filters),
      ...queryKeys,
      metric: measure(name, ...args),
      ...rules,
      ...(lacksRule && { invalid_values: [] }),
      ...(isPercent && { if_null: 0, round_percent: 2 }),
    },
    on_no_data: isPercent || name.endsWith('_count') ? undefined : 'skipped',
  };
}
