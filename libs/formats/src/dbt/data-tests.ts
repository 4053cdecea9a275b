import { isSlipOf } from '#libs/text';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { EXPRESSION_COLUMN, located, selection, sqlName, withExpression } from '../native.js';
import { readZone } from '../sodacl/thresholds.js';
import type { Draft } from '../translation.js';
import { complement, condition, type Levels, NONE, type Zone } from '../zone.js';
import { CORE_TESTS } from './core-tests.js';
import { EXPECTATIONS_TESTS } from './expectations-tests.js';
import { rendered } from './jinja.js';
import { type Relation, setting } from './relations.js';
import { unquoted } from './test-kind.js';
import { UTILS_TESTS } from './utils-tests.js';

const CONFIG_KEYS = [
  ...['where', 'severity', 'error_if', 'warn_if', 'enabled', 'tags', 'limit', 'fail_calc', 'meta'],
  ...['store_failures', 'store_failures_as', 'schema', 'database', 'alias'],
];
const OWN_KEYS = ['name', 'description', 'test_name', 'config', 'arguments', 'column_name'];

const TESTS = new Map(Object.entries({ ...CORE_TESTS, ...UTILS_TESTS, ...EXPECTATIONS_TESTS }));
/** What the packages' tests call a filter of their own. */
const FILTER_KEYS = ['row_condition', 'condition', 'from_condition'];

function hintFor(kind: string): string {
  const meant = [...TESTS.keys()].find((known) => isSlipOf(kind, known));
  return meant ? `; did you mean ${meant}?` : '';
}

/** dbt pastes a column's name into SQL, so it may be an expression. */
export function valuesOf(written: Entry, { dataset }: Relation): [column: string, keys: Mapping] {
  const isName = /^("[^"]+"|[\p{L}\p{M}\p{N}_$]+)$/u.test(written.text());
  return isName
    ? [unquoted(written.text()), {}]
    : [EXPRESSION_COLUMN, withExpression(dataset, written)];
}

type Config = (key: string) => Entry | undefined;

const onlyWarns = (config: Config): boolean =>
  config('severity')?.choice(['error', 'warn']) === 'warn';

function levelsOf(test: Entry, config: Config): Levels {
  const level = (key: string): Levels['fail'] => {
    const at = config(key);
    return at
      ? { at, zone: complement(readZone(at.text(), 'number', at)) }
      : { at: test, zone: NONE };
  };
  if (config('error_if') ?? config('warn_if')) {
    config('limit')?.refuseKey('limit is not supported together with error_if or warn_if');
  }
  if (onlyWarns(config)) {
    return { warn: level('warn_if') };
  }
  return {
    fail: level('error_if'),
    warn: (config('error_if') ?? config('warn_if')) && level('warn_if'),
  };
}

/** A test whose value is no number of failures has a severity, but no thresholds. */
function uncounted(
  test: Entry,
  config: Config,
  query: Mapping,
  passes: Zone | undefined,
): Draft['body'] {
  const threshold = config('error_if') ?? config('warn_if');
  threshold?.refuseKey(`${threshold.key} is not supported for this test`);
  const level = onlyWarns(config) ? 'warn' : 'fail';
  if (!passes) {
    return { query };
  }
  const onNoData = level === 'warn' ? 'warning' : undefined;
  return {
    query,
    condition: condition({ [level]: { at: test, zone: passes } }),
    on_no_data: onNoData,
  };
}

export function addDataTest(
  item: Entry,
  column: Entry | null,
  relation: Relation,
  all: readonly Relation[],
): void {
  const { out, dataset, entry, parent } = relation;
  const [first = item, extra] = isMapping(item.value)
    ? item.entries()
    : [new Entry(item.text(), null, item.position)];
  const [kind, test] = item.find('test_name')
    ? [item.get('test_name').text(), item]
    : [first.key, first];
  if (test === first) {
    extra?.refuseKey(`indent "${extra.key}" under its test`);
  }
  const config = (key: string): Entry | undefined => {
    const given = setting(test, key);
    return given && rendered(given, out, key === 'where');
  };
  if (config('enabled')?.flag() === false) {
    return;
  }
  const [keys, toQuery] =
    TESTS.get(kind) ?? test.refuseKey(`the test ${kind} is not supported${hintFor(kind)}`);
  test
    .allow([...OWN_KEYS, ...CONFIG_KEYS, ...keys])
    .find('config')
    ?.allow(CONFIG_KEYS);
  config('fail_calc')?.refuseKey('fail_calc is not supported');

  const own = column?.get('name');
  const inherited = own
    ? [
        new Entry(
          'column_name',
          column?.find('quote')?.flag() ? sqlName(own.text()) : own.value,
          own.position,
        ),
      ]
    : [];
  const args = test.withEntries([
    ...inherited,
    ...test.entries(),
    ...(test
      .find('arguments')
      ?.allow([...keys, 'column_name'])
      .entries() ?? []),
  ]);
  const written = args.find('column_name');
  const [name, derived] = written ? valuesOf(written, relation) : [];
  const lacksColumn = (): never => test.refuseKey(`${kind} needs a column_name`);
  const { query, passes, schema } = toQuery({
    args,
    relation,
    all,
    column: () => name ?? lacksColumn(),
    columnSql: () => written?.text() ?? lacksColumn(),
  });
  const ownFilter = args.find(...FILTER_KEYS);
  const rows = {
    ...selection(dataset, [config('where'), ownFilter && rendered(ownFilter, out, true)]),
    ...derived,
    ...query,
  };
  const columns = schema && {
    type: 'schema',
    ...located(dataset),
    ...(onlyWarns(config) ? { warn: schema } : schema),
  };
  const columnName = written && unquoted(written.text());
  const dbtName = [parent && 'source', kind, parent?.get('name').text(), relation.name, columnName]
    .filter(Boolean)
    .join('_');
  out.add({
    at: test,
    dataset,
    column: columnName,
    label: kind,
    name: test.find('name')?.text() ?? dbtName.replace(/[^\p{L}\p{M}\p{N}_]+/gu, '_'),
    description: test.find('description')?.text(),
    tags: [parent, entry, column, test].flatMap((holder) => setting(holder, 'tags')?.texts() ?? []),
    body:
      (columns ?? passes)
        ? uncounted(test, config, columns ?? rows, passes)
        : { query: rows, condition: condition(levelsOf(test, config)) },
  });
}
