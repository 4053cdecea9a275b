import { isTypoOf } from '#libs/text';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { dataSourceKey, selection, sqlName } from '../native.js';
import { readRange } from '../sodacl/thresholds.js';
import type { CheckDraft, Translation } from '../translation.js';
import { complement, condition, type Levels, type ValueRange, ZERO } from '../value-range.js';
import { CORE_TESTS } from './core-tests.js';
import { EXPECTATIONS_TESTS } from './expectations-tests.js';
import { rendered, renderedSql } from './jinja.js';
import { type DbtRelation, setting, tagsOf } from './relations.js';
import { type TestKind, unquoted, valuesOf } from './test-kind.js';
import { UTILS_TESTS } from './utils-tests.js';

const CONFIG_KEYS = [
  'where',
  'severity',
  'error_if',
  'warn_if',
  'enabled',
  'tags',
  'limit',
  'fail_calc',
  'meta',
  'store_failures',
  'store_failures_as',
  'schema',
  'database',
  'alias',
];
const COMMON_KEYS = ['name', 'description', 'test_name', 'config', 'arguments', 'column_name'];

const TESTS = new Map(Object.entries({ ...CORE_TESTS, ...UTILS_TESTS, ...EXPECTATIONS_TESTS }));
/** The arguments with which tests of dbt's packages filter rows. */
const FILTER_KEYS = ['row_condition', 'condition', 'from_condition'];

function hintFor(kind: string): string {
  const meant = [...TESTS.keys()].find((known) => isTypoOf(kind, known));
  return meant ? `; did you mean ${meant}?` : '';
}

/** Looks a key up in a test's `config` or beside it, with its Jinja filled in. */
type Config = (key: string) => Entry | undefined;

function configOf(test: Entry, translation: Translation): Config {
  return (key) => {
    const given = setting(test, key);
    const render = key === 'where' ? renderedSql : rendered;
    return given && render(given, translation);
  };
}

const onlyWarns = (config: Config): boolean =>
  config('severity')?.choice(['error', 'warn']) === 'warn';

/** `error_if` and `warn_if` say which numbers of failures are bad. By default, all but 0 are. */
function levelsOf(test: Entry, config: Config): Levels {
  const level = (key: string): Levels['fail'] => {
    const at = config(key);
    return at
      ? { at, range: complement(readRange(at.text(), 'number', at)) }
      : { at: test, range: ZERO };
  };

  const hasThreshold = (config('error_if') ?? config('warn_if')) !== undefined;
  if (hasThreshold) {
    config('limit')?.refuseKey('limit is not supported together with error_if or warn_if');
  }
  if (onlyWarns(config)) {
    return { warn: level('warn_if') };
  }
  return { fail: level('error_if'), warn: hasThreshold ? level('warn_if') : undefined };
}

/**
 * The body of a test whose value is not a number of failures. It has a severity, but no thresholds.
 */
function uncountedBody(
  test: Entry,
  config: Config,
  query: Mapping,
  passes: ValueRange | undefined,
): CheckDraft['body'] {
  const threshold = config('error_if') ?? config('warn_if');
  threshold?.refuseKey(`${threshold.key} is not supported for this test`);
  const level = onlyWarns(config) ? 'warn' : 'fail';
  if (!passes) {
    return { query };
  }
  const onNoData = level === 'warn' ? 'warning' : undefined;
  return {
    query,
    condition: condition({ [level]: { at: test, range: passes } }),
    on_no_data: onNoData,
  };
}

/** A test is written as its kind alone, as `kind: settings`, or as settings with a `test_name`. */
function readTest(item: Entry): { kind: string; test: Entry } {
  if (!isMapping(item.value)) {
    return { kind: item.text(), test: new Entry(item.text(), null, item.position) };
  }
  const testName = item.find('test_name');
  if (testName) {
    return { kind: testName.text(), test: item };
  }
  const [test = item, extra] = item.entries();
  extra?.refuseKey(`indent "${extra.key}" under its test`);
  return { kind: test.key, test };
}

/** Looks the kind of test up, and refuses the keys that it does not take. */
function validateTest(kind: string, test: Entry, config: Config): TestKind {
  const known =
    TESTS.get(kind) ?? test.refuseKey(`the test ${kind} is not supported${hintFor(kind)}`);
  const [keys] = known;
  test.allow([...COMMON_KEYS, ...CONFIG_KEYS, ...keys]);
  test.find('config')?.allow(CONFIG_KEYS);
  config('fail_calc')?.refuseKey('fail_calc is not supported');
  return known;
}

/** The test's arguments, which may stand under `arguments` or beside it, and its column's name. */
function argumentsOf(test: Entry, keys: readonly string[], column: Entry | null): Entry {
  const inherited: Entry[] = [];
  if (column) {
    const name = column.get('name');
    const value = column.find('quote')?.flag() ? sqlName(name.text()) : name.value;
    inherited.push(new Entry('column_name', value, name.position));
  }
  const nested = test.find('arguments')?.allow([...keys, 'column_name']);
  return test.withEntries([...inherited, ...test.entries(), ...(nested?.entries() ?? [])]);
}

/** The name of a test that gives none, after dbt's own pattern. */
function defaultName(
  kind: string,
  { parent, name }: DbtRelation,
  column: string | undefined,
): string {
  const parts = parent ? ['source', kind, parent.get('name').text()] : [kind];
  return [...parts, name, column]
    .filter(Boolean)
    .join('_')
    .replace(/[^\p{L}\p{M}\p{N}_]+/gu, '_');
}

/** Adds the check for one item of `data_tests`. `column` is null for a test of the whole table. */
export function addDataTest(
  item: Entry,
  column: Entry | null,
  relation: DbtRelation,
  allRelations: readonly DbtRelation[],
): void {
  const { translation, dataset, entry, parent } = relation;
  const { kind, test } = readTest(item);
  const config = configOf(test, translation);
  if (config('enabled')?.flag() === false) {
    return;
  }

  const [keys, translate] = validateTest(kind, test, config);
  const args = argumentsOf(test, keys, column);
  const written = args.find('column_name');
  const values = written && valuesOf(written, relation);
  const lacksColumn = (): never => test.refuseKey(`${kind} needs a column_name`);
  const { query, passes, schema } = translate({
    args,
    relation,
    allRelations,
    column: () => values?.column ?? lacksColumn(),
    columnSql: () => written?.text() ?? lacksColumn(),
  });

  const filter = args.find(...FILTER_KEYS);
  const rowQuery = {
    ...selection(dataset, [config('where'), filter && renderedSql(filter, translation)]),
    ...values?.queryKeys,
    ...query,
  };
  const schemaQuery = schema && {
    type: 'schema',
    ...dataSourceKey(dataset),
    ...(onlyWarns(config) ? { warn: schema } : schema),
  };
  const countsFailures = !schema && !passes;

  const columnName = written && unquoted(written.text());
  translation.add({
    at: test,
    dataset,
    column: columnName,
    label: kind,
    name: test.find('name')?.text() ?? defaultName(kind, relation, columnName),
    description: test.find('description')?.text(),
    tags: tagsOf(parent, entry, column, test),
    body: countsFailures
      ? { query: rowQuery, condition: condition(levelsOf(test, config)) }
      : uncountedBody(test, config, schemaQuery ?? rowQuery, passes),
  });
}
