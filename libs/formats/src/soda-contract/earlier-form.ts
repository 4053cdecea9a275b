import { suggestion } from '#libs/text';
import { Entry } from '../entry.js';
import { dataSourceKey, measure, references, selection } from '../native.js';
import { RULE_KEYS } from '../sodacl/column-rules.js';
import { metricBody } from '../sodacl/metrics.js';
import { sodaTypeNames } from '../sodacl/schema-check.js';
import type { SodaScope } from '../sodacl/scope.js';
import { comparison, mapEnds, mustBe, type ValueRange, ZERO } from '../value-range.js';
import { columnsSchema } from './schema.js';
import { readThreshold, THRESHOLD_KEYS } from './thresholds.js';

// Before version 4, Soda turned a contract into SodaCL, so these checks have SodaCL's meanings.

const SHORTHANDS = new Map([
  ['rows_exist', { metric: 'row_count', passes: comparison('>', '0') }],
  ['no_missing_values', { metric: 'missing_count', passes: ZERO }],
  ['no_invalid_values', { metric: 'invalid_count', passes: ZERO }],
  ['no_duplicate_values', { metric: 'duplicate_count', passes: ZERO }],
]);
const EXPRESSION_KEYS = ['sql_expression', 'metric_sql_expression', 'expression_sql'];
const QUERY_KEYS = ['query', 'sql_query', 'query_sql'];
const FILTER_KEYS = ['filter', 'sql_filter', 'filter_sql'];
const REFERENCE_KEYS = ['reference', 'valid_values_reference_data'];
const CHECK_KEYS = [
  'type',
  'name',
  'description',
  'metric',
  'column',
  'columns',
  'samples_limit',
  ...THRESHOLD_KEYS,
  ...EXPRESSION_KEYS,
  ...QUERY_KEYS,
  ...FILTER_KEYS,
  ...REFERENCE_KEYS,
];

/** `valid_sql_regex` and `valid_regex_sql` are both SodaCL's `valid regex`. */
const sodaClKey = (key: string): string => key.replace('_sql', '').replaceAll('_', ' ');
export const isEarlierRule = (key: string): boolean => RULE_KEYS.includes(sodaClKey(key));

function rulesIn(holder: Entry | null): Entry[] {
  const rules = holder?.entries().filter(({ key }) => isEarlierRule(key)) ?? [];
  return rules.map(({ key, value, position }) => new Entry(sodaClKey(key), value, position));
}

const isMissingRule = ({ key }: Entry): boolean => key.startsWith('missing');
const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

function addReference(
  data: Entry,
  column: string,
  range: ValueRange,
  name: string | undefined,
  scope: SodaScope,
): void {
  const { translation, dataset, filters } = scope;
  data.allow(['dataset', 'column', 'samples_limit']);
  const other = translation.dataset(
    dataset.source,
    [...dataset.table.slice(0, -1), ...data.get('dataset').text().split('.')].slice(-2),
  );
  const query = {
    ...selection(dataset, filters),
    metric: measure('orphan_count', column),
    references: references(other, [data.get('column').text()]),
  };
  const body = { query, condition: mustBe(data, range), samples: data.find('samples_limit') };
  translation.add({
    at: data,
    dataset,
    column,
    name,
    label: `values in (${column}) must exist in ${data.get('dataset').text()}`,
    body,
  });
}

/** The SodaCL metric that a `type` stands for, with its default threshold or its unit of time. */
function readType(type: string): { metric: string; passes?: ValueRange; unit?: string } {
  const unit = /^freshness_in_(day|hour|minute)s$/.exec(type)?.[1];
  return unit ? { metric: 'freshness', unit } : (SHORTHANDS.get(type) ?? { metric: type });
}

function refuseUnknownKeys(check: Entry): void {
  const unknownKey = check
    .entries()
    .find(({ key }) => !CHECK_KEYS.includes(key) && !isEarlierRule(key));
  unknownKey?.refuseKey(`unknown key "${unknownKey.key}"${suggestion(unknownKey.key, CHECK_KEYS)}`);
}

/** The check's settings under the keys that SodaCL has for them. */
function sodaClConfig(check: Entry, metric: string): Entry {
  const renamed = (key: string, entry: Entry | undefined): Entry[] =>
    entry ? [new Entry(key, entry.value, entry.position)] : [];
  return check.withEntries([
    ...rulesIn(check),
    ...renamed('filter', check.find(...FILTER_KEYS)),
    ...renamed(`${metric} expression`, check.find(...EXPRESSION_KEYS)),
    ...renamed(`${metric} query`, check.find(...QUERY_KEYS)),
  ]);
}

/** The column's rules. What one of its checks calls missing is missing for the others too. */
function inheritedRules(column: Entry | null): Entry[] {
  const checks = column?.find('checks')?.items() ?? [];
  const typed = checks.filter((check) => check.find('type'));
  return [...rulesIn(column), ...typed.flatMap(rulesIn).filter(isMissingRule)];
}

/** Adds a check that gives its kind under `type`. */
export function addTypedCheck(check: Entry, column: Entry | null, scope: SodaScope): void {
  refuseUnknownKeys(check);
  const type = check.get('type');
  const { metric, passes, unit } = readType(type.text());
  const { at, range } = readThreshold(check, passes);
  const columns = (check.find('columns', 'column') ?? column?.get('name'))?.texts() ?? [];
  const name = check.find('name')?.text();

  const data = check.find(...REFERENCE_KEYS);
  if (data && (metric !== 'invalid_count' || rulesIn(check).length > 0)) {
    data.refuseKey(
      `${data.key} is supported only as the one rule of no_invalid_values or invalid_count`,
    );
  }
  if (data) {
    const filter = check.find(...FILTER_KEYS);
    const filters = filter ? [...scope.filters, filter] : scope.filters;
    return addReference(data, columns[0] ?? '', range, name, { ...scope, filters });
  }

  const config = sodaClConfig(check, metric);
  const inherited = inheritedRules(column);
  const configured = (): Entry[] => inherited.filter(({ key }) => !config.find(key));
  const call = { name: metric, args: metric === 'row_count' ? [] : columns.map(quoted) };
  const body = metricBody(call, { line: type, config }, { ...scope, configured });
  const passing = unit
    ? mapEnds(range, (end) => ({ ...end, value: `${end.value} ${unit}s` }))
    : range;
  const what = check.find('metric')?.text() ?? type.text();
  scope.translation.add({
    at: check,
    dataset: scope.dataset,
    column: columns[0],
    label: columns.length > 0 ? `${what}(${columns.join(', ')})` : what,
    name,
    description: check.find('description')?.text(),
    body: { ...body, condition: mustBe(at, passing), samples: check.find('samples_limit') },
  });
}

/** The checks that a column's own keys ask for. In version 4, rules alone ask for none. */
export function addImpliedChecks(
  column: Entry,
  scope: SodaScope,
  { isEarlier }: { isEarlier: boolean },
): void {
  const rules = isEarlier ? rulesIn(column) : [];
  const isSet = (key: string): Entry | undefined =>
    column.find(key)?.flag() ? column.find(key) : undefined;
  const implied = {
    no_missing_values: isSet('not_null') ?? rules.find(isMissingRule),
    no_invalid_values: rules.find((rule) => !isMissingRule(rule)),
    no_duplicate_values: isSet('unique'),
  };
  for (const [type, at] of Object.entries(implied)) {
    if (at) {
      scope.translation.attempt(() => addTypedCheck(at.with({ type }), column, scope));
    }
  }
  const data = column.find('reference');
  if (data) {
    addReference(data, column.get('name').text(), ZERO, undefined, scope);
  }
}

/** A contract before version 4 always checks its columns, in any order. */
export function addImpliedSchemaCheck(columns: Entry, scope: SodaScope): void {
  const rules = columnsSchema(columns, columns.items(), (column) => {
    const type = column.find('data_type');
    return type && sodaTypeNames(type.text(), scope);
  });
  const query = {
    type: 'schema',
    ...dataSourceKey(scope.dataset),
    ...rules,
    allow_other_columns: false,
    exact: true,
    report_value: false,
  };
  scope.translation.add({ at: columns, dataset: scope.dataset, label: 'schema', body: { query } });
}
