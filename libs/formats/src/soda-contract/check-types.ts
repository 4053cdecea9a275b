import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import {
  ageQuery,
  bracketed,
  dataSourceKey,
  EXPRESSION_COLUMN,
  measure,
  references,
  selection,
  withExpression,
} from '../native.js';
import type { SodaScope } from '../sodacl/scope.js';
import type { CheckDraft } from '../translation.js';
import { isOnDuckDb } from '../type-names.js';
import { comparison, type ValueRange, ZERO } from '../value-range.js';
import { MISSING_KEYS, nativeRules, ruleEntries, VALIDITY_KEYS } from './column-rules.js';
import { contractDataset } from './dataset.js';
import { columnsSchema, contractTypeNames } from './schema.js';

/** What the checks of one contract have in common. */
export interface Contract extends SodaScope {
  columns: Entry[];
  attributes: Entry[];
}

/** One check of a contract, with its surroundings. */
export interface ContractCheck {
  check: Entry;
  /** Null for a check of the dataset. */
  column: Entry | null;
  contract: Contract;
  isPercent: boolean;
}

interface CheckType {
  keys: string[];
  /** The threshold if none is given. */
  passes?: ValueRange;
  hasPercent?: boolean;
  body(contractCheck: ContractCheck, level: 'fail' | 'warn'): CheckDraft['body'];
}

type Body = CheckDraft['body'];

const COLUMN_KEYS = ['filter', 'column_expression', ...MISSING_KEYS, ...VALIDITY_KEYS];
const FUNCTIONS = ['avg', 'sum', 'min', 'max', 'avg_length', 'min_length', 'max_length'];

const filtersOf = ({ check, contract }: ContractCheck): (Entry | undefined)[] => [
  ...contract.filters,
  check.find('filter'),
];
const rows = (contractCheck: ContractCheck): Mapping =>
  selection(contractCheck.contract.dataset, filtersOf(contractCheck));

/**
 * The name of the checked column, and the query's keys that say what its values are and which are
 * missing.
 */
function checkedColumn(
  { check, column, contract }: ContractCheck,
  named = column?.get('name'),
): { name: string; keys: Mapping } {
  const expression = check.find('column_expression') ?? column?.find('column_expression');
  const missing = nativeRules(ruleEntries(MISSING_KEYS, check, column));
  if (expression) {
    const keys = { ...withExpression(contract.dataset, expression), ...missing };
    return { name: EXPRESSION_COLUMN, keys };
  }
  return { name: named?.text() ?? check.refuse(`${check.key} needs a column`), keys: missing };
}

function counting(
  contractCheck: ContractCheck,
  stem: string,
  columns: string[],
  keys: Mapping,
): Body {
  const metric = measure(`${stem}_${contractCheck.isPercent ? 'percent' : 'count'}`, ...columns);
  return {
    query: {
      ...rows(contractCheck),
      metric,
      ...keys,
      if_null: contractCheck.isPercent ? 0 : undefined,
    },
  };
}

function missing(contractCheck: ContractCheck): Body {
  const { name, keys } = checkedColumn(contractCheck);
  return counting(contractCheck, 'missing', [name], keys);
}

function invalid(contractCheck: ContractCheck): Body {
  const { check, column, contract } = contractCheck;
  const { name, keys } = checkedColumn(contractCheck);
  const validity = ruleEntries(VALIDITY_KEYS, check, column);
  if (validity.length === 0) {
    check.refuse('invalid needs a rule such as valid_values, on the check or its column');
  }
  const data = validity
    .find(({ key }) => key === 'valid_reference_data')
    ?.allow(['dataset', 'column']);
  const rules = { ...keys, ...nativeRules(validity.filter((rule) => rule !== data)) };
  if (!data) {
    return counting(contractCheck, 'invalid', [name], rules);
  }
  const other = contractDataset(data.get('dataset'), contract.translation, contract.dataset.source);
  const stem = validity.length > 1 ? 'invalid_or_orphan' : 'orphan';
  return counting(contractCheck, stem, [name], {
    ...rules,
    references: references(other, [data.get('column').text()]),
  });
}

function duplicate(contractCheck: ContractCheck): Body {
  const columns = (
    contractCheck.column ? contractCheck.check.find('columns') : contractCheck.check.get('columns')
  )?.texts();
  if (columns) {
    return counting(contractCheck, 'surplus_row', columns, { skip_missing: 'none' });
  }
  const { name, keys } = checkedColumn(contractCheck);
  const { query } = counting(contractCheck, 'surplus_row', [name], keys);
  const ofPresent = `${measure('surplus_row_count', name)} / ${measure('valid_count', name)} * 100`;
  return { query: contractCheck.isPercent ? { ...query, metric: ofPresent } : query };
}

function aggregate(contractCheck: ContractCheck): Body {
  const { name, keys } = checkedColumn(contractCheck);
  const metric = measure(contractCheck.check.get('function').choice(FUNCTIONS), name);
  return { query: { ...rows(contractCheck), metric, ...keys }, on_no_data: 'skipped' };
}

/**
 * The check's `query`, or undefined if it has an `expression`. It must have exactly one of them.
 */
function ownQuery({ check, contract }: ContractCheck): Entry | undefined {
  const query = check.find('query');
  if ((query === undefined) === (check.find('expression') === undefined)) {
    check.refuse(`${check.key} needs either an expression or a query`);
  }
  if (query) {
    contract.translation.warnOfIgnoredFilter(check.find('filter'));
  }
  return query;
}

function metric(contractCheck: ContractCheck): Body {
  const sql = ownQuery(contractCheck);
  const { source } = contractCheck.contract.dataset;
  if (sql) {
    return {
      query: { type: 'sql', data_source_id: source, sql, first_value: true },
      on_no_data: 'skipped',
    };
  }
  const expression = contractCheck.check.get('expression');
  return {
    query: { ...rows(contractCheck), metric: expression.with(measure('sql', expression.text())) },
    on_no_data: 'skipped',
  };
}

function failedRows(contractCheck: ContractCheck): Body {
  const { check, contract, isPercent } = contractCheck;
  check
    .find('keys_query')
    ?.refuseKey('keys_query is not supported; write a query or an expression');
  const sql = ownQuery(contractCheck);
  if (!sql) {
    return counting(contractCheck, 'failed', [], { fail_condition: check.get('expression') });
  }
  if (!isPercent) {
    return { query: { type: 'failed_rows', data_source_id: contract.dataset.source, sql } };
  }
  const tested = bracketed(check.get('rows_tested_query'));
  const share = `SELECT coalesce(count(*) * 100.0 / nullif(${tested}, 0), 0) FROM ${bracketed(sql)} AS failed_rows`;
  return { query: { type: 'sql', data_source_id: contract.dataset.source, sql: sql.with(share) } };
}

function freshness(contractCheck: ContractCheck): Body {
  const { check, column, contract } = contractCheck;
  const { name, keys } = checkedColumn(contractCheck, check.find('column') ?? column?.get('name'));
  const variable = check.find('now_variable');
  const asOf = variable && contract.lookup(`var.${variable.text()}`)?.value;
  if (variable && asOf === undefined && variable.text() !== 'NOW') {
    variable.refuse(`the variable "${variable.text()}" has no value`);
  }
  const query = ageQuery(
    contract.dataset,
    filtersOf(contractCheck),
    name,
    ...(asOf ? ['day_start', asOf] : []),
  );
  return {
    query: { ...query, ...keys },
    on_no_data: check.find('fail_when_missing')?.flag() === false ? 'skipped' : undefined,
  };
}

function schema(
  { check, contract: { dataset, columns, translation } }: ContractCheck,
  level: 'fail' | 'warn',
): Body {
  const { required, ...typed } = columnsSchema(check, columns, (column) =>
    contractTypeNames(column, isOnDuckDb(dataset, translation)),
  );
  const rules = {
    [check.find('allow_other_column_order')?.flag() ? 'required' : 'order']: required,
    ...typed,
    allow_other_columns: check.find('allow_extra_columns')?.flag() ?? false,
  };
  const leveled = level === 'warn' ? { warn: rules } : rules;
  return {
    query: {
      type: 'schema',
      ...dataSourceKey(dataset),
      ...leveled,
      exact: true,
      report_value: false,
    },
  };
}

/** A type of check that counts bad rows, and passes at 0 by default. */
const count = (keys: string[], body: CheckType['body']): CheckType => ({
  keys,
  passes: ZERO,
  hasPercent: true,
  body,
});

/** The types of check in version 4 of Soda's contracts. */
export const CHECK_TYPES = new Map<string, CheckType>([
  ['schema', { keys: ['allow_extra_columns', 'allow_other_column_order'], body: schema }],
  [
    'row_count',
    {
      keys: ['filter'],
      passes: comparison('>', '0'),
      body: (contractCheck) => ({ query: rows(contractCheck) }),
    },
  ],
  ['missing', count(COLUMN_KEYS, missing)],
  ['invalid', count(COLUMN_KEYS, invalid)],
  ['duplicate', count([...COLUMN_KEYS, 'columns'], duplicate)],
  ['aggregate', { keys: [...COLUMN_KEYS, 'function'], body: aggregate }],
  ['metric', { keys: ['filter', 'expression', 'query'], body: metric }],
  [
    'failed_rows',
    count(
      ['filter', 'expression', 'query', 'rows_tested_query', 'keys_query', 'key_column_mapping'],
      failedRows,
    ),
  ],
  [
    'freshness',
    {
      keys: [
        'filter',
        'column',
        'column_expression',
        'now_variable',
        'freshness_limit',
        'fail_when_missing',
      ],
      body: freshness,
    },
  ],
]);
