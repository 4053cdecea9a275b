import type { Entry } from '../entry.js';
import { measure, references, selection } from '../native.js';
import { substitute } from '../substitute.js';
import { condition, mustBe, ZERO } from '../value-range.js';
import { addMetricCheck, readMetricLine } from './metric-check.js';
import { ARGUMENTS, columnName, NAME, splitArguments, TABLE, tableReference } from './names.js';
import { addGroupEvolution, addSchemaCheck } from './schema-check.js';
import {
  addCheck,
  allowKeys,
  COMMON_KEYS,
  queryOf,
  readItem,
  requireTable,
  type SodaClItem,
  type SodaScope,
} from './scope.js';
import { readLevels } from './thresholds.js';

const COLUMNS = `(?:\\s*\\((${ARGUMENTS})\\)|\\s+(${NAME}))`;
const REFERENCE = new RegExp(
  `^values in${COLUMNS}\\s*must (not )?exist in\\s+(${TABLE})${COLUMNS}$`,
);
const CROSS = new RegExp(
  `^row_count same as\\s+(${TABLE}\\s*(?:\\[[^\\]]+\\])?)(?:\\s+in\\s+(\\S+))?$`,
);
const COUNT_KEYS = [...COMMON_KEYS, 'warn', 'fail', 'filter'];

/** A count of bad rows must be 0, unless `warn` or `fail` says otherwise. */
function countCondition({ line, config }: SodaClItem, { translation }: SodaScope): object {
  const levels = readLevels('', line, config, 'number', translation);
  return levels.fail || levels.warn ? condition(levels) : mustBe(line, ZERO);
}

function addFailedRows(item: SodaClItem, scope: SodaScope): void {
  const { line, config } = item;
  allowKeys(scope, config, [...COUNT_KEYS, 'fail condition', 'fail query', 'fail sql_file']);
  const sql = queryOf('fail', config, scope);
  const failCondition = config.find('fail condition');
  const filter = config.find('filter');
  if ((sql === undefined) === (failCondition === undefined)) {
    line.refuse('failed rows needs either a fail condition or a fail query');
  }
  if (sql) {
    scope.translation.warnOfIgnoredFilter(filter);
  }
  const rows = sql
    ? { data_source_id: scope.dataset.source, sql }
    : {
        ...selection(requireTable(scope, line), [...scope.filters, filter]),
        fail_condition: failCondition,
      };
  addCheck(scope, item, {
    query: { type: 'failed_rows', ...rows },
    condition: countCondition(item, scope),
  });
}

function addReference(item: SodaClItem, scope: SodaScope): void {
  const { line, config } = item;
  allowKeys(scope, config, COUNT_KEYS);
  const [, ownList, ownName, not, table = '', otherList, otherName] =
    REFERENCE.exec(line.text()) ??
    line.refuse('write "values in (a, b) must exist in TABLE (x, y)"');
  const ownColumns = splitArguments(ownList ?? ownName ?? '').map(columnName);
  const otherColumns = splitArguments(otherList ?? otherName ?? '').map(columnName);

  const dataset = requireTable(scope, line);
  const query = {
    ...selection(dataset, [...scope.filters, config.find('filter')]),
    metric: measure(not ? 'matched_count' : 'orphan_count', ...ownColumns),
    references: references(
      scope.translation.dataset(dataset.source, tableReference(table, line).parts),
      otherColumns,
    ),
    skip_missing: ownColumns.length > 1 ? 'all' : undefined,
  };
  addCheck(scope, item, { query, condition: countCondition(item, scope) }, ownColumns[0]);
}

function addCross(item: SodaClItem, scope: SodaScope): void {
  const { line, config } = item;
  allowKeys(scope, config, COMMON_KEYS);
  const [, table = '', source] =
    CROSS.exec(line.text()) ?? line.refuse('write "row_count same as TABLE [filter] in SOURCE"');
  const reference = tableReference(table, line);
  const other = scope.translation.dataset(
    source ? scope.translation.namedSource(line.with(source)) : scope.dataset.source,
    reference.parts,
  );
  const against = { ...selection(other), filters: scope.filtersOf(reference, line) };
  addCheck(scope, item, {
    query: {
      type: 'reconciliation',
      ...selection(requireTable(scope, line), scope.filters),
      against,
    },
  });
}

/** The query gives a row for each group, and each check is about one of its columns. */
function addGroupBy({ line, config }: SodaClItem, scope: SodaScope): void {
  config.allow(['name', 'identity', 'attributes', 'query', 'fields', 'checks', 'group_limit']);
  const grouped = {
    data_source_id: scope.dataset.source,
    from: config.get('query'),
    group_by: config.get('fields').texts().map(columnName),
    max_groups: config.find('group_limit'),
  };
  const checks = config.get('checks').items();
  if (checks.length === 0) {
    line.refuse('group by has no checks');
  }
  scope.translation.each(checks, (entry) => {
    const item = readItem(entry);
    const { call, condition, keys } = readMetricLine(item, scope);
    if (call.args.length > 0) {
      item.line.refuse("under group by, a check names one of the query's columns");
    }
    allowKeys(scope, item.config, [...COMMON_KEYS, ...keys]);
    const inherited = item.config.withEntries([
      ...config.entries().filter(({ key }) => key === 'attributes'),
      ...item.config.entries(),
    ]);
    const query = { ...grouped, metric: measure('max', columnName(call.name)) };
    addCheck(
      scope,
      { ...item, config: inherited },
      { query, condition, on_no_data: 'skipped', group_memory: 0 },
    );
  });
}

/** The kinds of check, by how their line begins. Any other line is about a metric. */
const KINDS: [RegExp, (item: SodaClItem, scope: SodaScope) => void][] = [
  [/^schema$/, addSchemaCheck],
  [/^failed rows$/, addFailedRows],
  [/^group by$/, addGroupBy],
  [/^group evolution$/, addGroupEvolution],
  [/^values in\b/, addReference],
  [/^row_count same as\b/, addCross],
];

/** Adds the check that one item of a list of checks defines. */
export function addSodaClCheck(entry: Entry, scope: SodaScope): void {
  const item = readItem(substitute(entry, scope.lookup));
  const [, add = addMetricCheck] = KINDS.find(([pattern]) => pattern.test(item.line.text())) ?? [];
  add(item, scope);
}
