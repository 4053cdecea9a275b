import { suggestion } from '#libs/text';
import { Entry } from '../entry.js';
import { located, measure, references, selection } from '../native.js';
import { measured, RULE_KEYS } from '../sodacl/metrics.js';
import { sodaTypeNames } from '../sodacl/schema-check.js';
import type { Scope } from '../sodacl/scope.js';
import { comparison, mapEnds, mustBe, NONE, type Zone } from '../zone.js';
import { columnsSchema } from './schema.js';
import { readThreshold, THRESHOLD_KEYS } from './thresholds.js';

/** Before version 4, Soda turned a contract into SodaCL, so these checks have SodaCL's meanings. */

const SHORTHANDS = new Map<string, [metric: string, passes: Zone]>([
  ['rows_exist', ['row_count', comparison('>', '0')]],
  ['no_missing_values', ['missing_count', NONE]],
  ['no_invalid_values', ['invalid_count', NONE]],
  ['no_duplicate_values', ['duplicate_count', NONE]],
]);
const EXPRESSION_KEYS = ['sql_expression', 'metric_sql_expression', 'expression_sql'];
const QUERY_KEYS = ['query', 'sql_query', 'query_sql'];
const FILTER_KEYS = ['filter', 'sql_filter', 'filter_sql'];
const REFERENCE_KEYS = ['reference', 'valid_values_reference_data'];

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
  zone: Zone,
  name: string | undefined,
  scope: Scope,
): void {
  const { out, dataset, filters } = scope;
  data.allow(['dataset', 'column', 'samples_limit']);
  const other = out.dataset(
    dataset.source,
    [...dataset.table.slice(0, -1), ...data.get('dataset').text().split('.')].slice(-2),
  );
  const query = {
    ...selection(dataset, filters),
    metric: measure('orphan_count', column),
    references: references(other, [data.get('column').text()]),
  };
  const body = { query, condition: mustBe(data, zone), samples: data.find('samples_limit') };
  out.add({
    at: data,
    dataset,
    column,
    name,
    label: `values in (${column}) must exist in ${data.get('dataset').text()}`,
    body,
  });
}

/** A check that says what it is under `type`. */
export function addTypedCheck(check: Entry, column: Entry | null, scope: Scope): void {
  const own = [
    'type',
    'name',
    'description',
    'metric',
    'column',
    'columns',
    'samples_limit',
    ...THRESHOLD_KEYS,
  ];
  const known = [...own, ...EXPRESSION_KEYS, ...QUERY_KEYS, ...FILTER_KEYS, ...REFERENCE_KEYS];
  const stray = check.entries().find(({ key }) => !known.includes(key) && !isEarlierRule(key));
  stray?.refuseKey(`unknown key "${stray.key}"${suggestion(stray.key, known)}`);
  const type = check.get('type');
  const [, unit] = /^freshness_in_(day|hour|minute)s$/.exec(type.text()) ?? [];
  const [metric = unit ? 'freshness' : type.text(), passes] = SHORTHANDS.get(type.text()) ?? [];
  const { at, zone } = readThreshold(check, passes);
  const columns = (check.find('columns', 'column') ?? column?.get('name'))?.texts() ?? [];
  const name = check.find('name')?.text();

  const data = check.find(...REFERENCE_KEYS);
  if (data && (metric !== 'invalid_count' || rulesIn(check).length > 0)) {
    data.refuseKey(
      `${data.key} is supported only as the one rule of no_invalid_values or invalid_count`,
    );
  }
  const filter = check.find(...FILTER_KEYS);
  if (data) {
    return addReference(data, columns[0] ?? '', zone, name, {
      ...scope,
      filters: [...scope.filters, filter ?? []].flat(),
    });
  }

  const renamed = (key: string, entry: Entry | undefined): Entry[] =>
    entry ? [new Entry(key, entry.value, entry.position)] : [];
  const config = check.withEntries([
    ...rulesIn(check),
    ...renamed('filter', filter),
    ...renamed(`${metric} expression`, check.find(...EXPRESSION_KEYS)),
    ...renamed(`${metric} query`, check.find(...QUERY_KEYS)),
  ]);
  // What one check of a column calls missing is missing for the others too.
  const siblings =
    column
      ?.find('checks')
      ?.items()
      .filter((other) => other.find('type')) ?? [];
  const inherited = [...rulesIn(column), ...siblings.flatMap(rulesIn).filter(isMissingRule)];
  const configured = (): Entry[] => inherited.filter(({ key }) => !config.find(key));
  const call = { name: metric, args: metric === 'row_count' ? [] : columns.map(quoted) };
  const body = measured(call, { line: type, config }, { ...scope, configured });
  const passing = unit
    ? mapEnds(zone, (end) => ({ ...end, value: `${end.value} ${unit}s` }))
    : zone;
  const what = check.find('metric')?.text() ?? type.text();
  scope.out.add({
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
export function addImpliedChecks(column: Entry, areRulesChecks: boolean, scope: Scope): void {
  const rules = areRulesChecks ? rulesIn(column) : [];
  const isSet = (key: string): Entry | undefined =>
    column.find(key)?.flag() ? column.find(key) : undefined;
  const implied = {
    no_missing_values: isSet('not_null') ?? rules.find(isMissingRule),
    no_invalid_values: rules.find((rule) => !isMissingRule(rule)),
    no_duplicate_values: isSet('unique'),
  };
  for (const [type, at] of Object.entries(implied)) {
    if (at) {
      scope.out.attempt(() => addTypedCheck(at.with({ type }), column, scope));
    }
  }
  const data = column.find('reference');
  if (data) {
    addReference(data, column.get('name').text(), NONE, undefined, scope);
  }
}

/** Such a contract always checks its columns, in any order. */
export function addImpliedSchemaCheck(columns: Entry, scope: Scope): void {
  const rules = columnsSchema(columns, columns.items(), (column) => {
    const type = column.find('data_type');
    return type && sodaTypeNames(type.text(), scope);
  });
  const query = {
    type: 'schema',
    ...located(scope.dataset),
    ...rules,
    allow_other_columns: false,
    exact: true,
    report_value: false,
  };
  scope.out.add({ at: columns, dataset: scope.dataset, label: 'schema', body: { query } });
}
