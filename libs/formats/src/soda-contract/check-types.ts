import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import {
  ageQuery,
  bracketed,
  EXPRESSION_COLUMN,
  located,
  measure,
  references,
  selection,
  withExpression,
} from '../native.js';
import type { Draft } from '../translation.js';
import { isOnDuckDb } from '../type-names.js';
import { comparison, NONE, type Zone } from '../zone.js';
import type { Contract } from './checks.js';
import { MISSING_KEYS, nativeRules, ruleEntries, VALIDITY_KEYS } from './column-rules.js';
import { contractDataset } from './dataset.js';
import { columnsSchema, contractTypeNames } from './schema.js';

export interface Subject {
  check: Entry;
  /** Null for a check of the dataset. */
  column: Entry | null;
  contract: Contract;
  isPercent: boolean;
}

interface CheckType {
  keys: string[];
  /** The threshold if none is given. */
  passes?: Zone;
  hasPercent?: boolean;
  body(subject: Subject, level: 'fail' | 'warn'): Draft['body'];
}

type Body = Draft['body'];

const COLUMN_KEYS = ['filter', 'column_expression', ...MISSING_KEYS, ...VALIDITY_KEYS];
const FUNCTIONS = ['avg', 'sum', 'min', 'max', 'avg_length', 'min_length', 'max_length'];

const filtersOf = ({ check, contract }: Subject): (Entry | undefined)[] => [
  ...contract.filters,
  check.find('filter'),
];
const rows = (subject: Subject): Mapping => selection(subject.contract.dataset, filtersOf(subject));

/**
 * The name of the checked column, and the query's keys that say what its values are and which are
 * missing.
 */
function values(
  { check, column, contract }: Subject,
  named = column?.get('name'),
): [string, Mapping] {
  const expression = check.find('column_expression') ?? column?.find('column_expression');
  const missing = nativeRules(ruleEntries(MISSING_KEYS, check, column));
  if (expression) {
    return [EXPRESSION_COLUMN, { ...withExpression(contract.dataset, expression), ...missing }];
  }
  return [(named ?? check.refuse(`${check.key} needs a column`)).text(), missing];
}

function counting(subject: Subject, stem: string, columns: string[], keys: Mapping): Body {
  const metric = measure(`${stem}_${subject.isPercent ? 'percent' : 'count'}`, ...columns);
  return {
    query: { ...rows(subject), metric, ...keys, if_null: subject.isPercent ? 0 : undefined },
  };
}

function missing(subject: Subject): Body {
  const [name, keys] = values(subject);
  return counting(subject, 'missing', [name], keys);
}

function invalid(subject: Subject): Body {
  const { check, column, contract } = subject;
  const [name, keys] = values(subject);
  const all = ruleEntries(VALIDITY_KEYS, check, column);
  if (all.length === 0) {
    check.refuse('invalid needs a rule such as valid_values, on the check or its column');
  }
  const data = all.find(({ key }) => key === 'valid_reference_data')?.allow(['dataset', 'column']);
  const rules = { ...keys, ...nativeRules(all.filter((rule) => rule !== data)) };
  if (!data) {
    return counting(subject, 'invalid', [name], rules);
  }
  const other = contractDataset(data.get('dataset'), contract.out, contract.dataset.source);
  const stem = all.length > 1 ? 'invalid_or_orphan' : 'orphan';
  return counting(subject, stem, [name], {
    ...rules,
    references: references(other, [data.get('column').text()]),
  });
}

function duplicate(subject: Subject): Body {
  const columns = (
    subject.column ? subject.check.find('columns') : subject.check.get('columns')
  )?.texts();
  if (columns) {
    return counting(subject, 'surplus_row', columns, { skip_missing: 'none' });
  }
  const [name, keys] = values(subject);
  const { query } = counting(subject, 'surplus_row', [name], keys);
  const ofPresent = `${measure('surplus_row_count', name)} / ${measure('valid_count', name)} * 100`;
  return { query: subject.isPercent ? { ...query, metric: ofPresent } : query };
}

function aggregate(subject: Subject): Body {
  const [name, keys] = values(subject);
  const metric = measure(subject.check.get('function').choice(FUNCTIONS), name);
  return { query: { ...rows(subject), metric, ...keys }, on_no_data: 'skipped' };
}

/** Gives the query if there is one, after making sure that there is no expression then. */
function ownQuery({ check, contract }: Subject): Entry | undefined {
  const query = check.find('query');
  if (!query === !check.find('expression')) {
    check.refuse(`${check.key} needs either an expression or a query`);
  }
  if (query) {
    contract.out.warnOfIdleFilter(check.find('filter'));
  }
  return query;
}

function metric(subject: Subject): Body {
  const sql = ownQuery(subject);
  const { source } = subject.contract.dataset;
  if (sql) {
    return {
      query: { type: 'sql', data_source_id: source, sql, first_value: true },
      on_no_data: 'skipped',
    };
  }
  const expression = subject.check.get('expression');
  return {
    query: { ...rows(subject), metric: expression.with(measure('sql', expression.text())) },
    on_no_data: 'skipped',
  };
}

function failedRows(subject: Subject): Body {
  const { check, contract, isPercent } = subject;
  check
    .find('keys_query')
    ?.refuseKey('keys_query is not supported; write a query or an expression');
  const sql = ownQuery(subject);
  if (!sql) {
    return counting(subject, 'failed', [], { fail_condition: check.get('expression') });
  }
  if (!isPercent) {
    return { query: { type: 'failed_rows', data_source_id: contract.dataset.source, sql } };
  }
  const tested = bracketed(check.get('rows_tested_query'));
  const share = `SELECT coalesce(count(*) * 100.0 / nullif(${tested}, 0), 0) FROM ${bracketed(sql)} AS failed_rows`;
  return { query: { type: 'sql', data_source_id: contract.dataset.source, sql: sql.with(share) } };
}

function freshness(subject: Subject): Body {
  const { check, column, contract } = subject;
  const [name, keys] = values(subject, check.find('column') ?? column?.get('name'));
  const variable = check.find('now_variable');
  const asOf = variable && contract.lookup(`var.${variable.text()}`)?.value;
  if (variable && asOf === undefined && variable.text() !== 'NOW') {
    variable.refuse(`the variable "${variable.text()}" has no value`);
  }
  const query = ageQuery(
    contract.dataset,
    filtersOf(subject),
    name,
    ...(asOf ? ['day_start', asOf] : []),
  );
  return {
    query: { ...query, ...keys },
    on_no_data: check.find('fail_when_missing')?.flag() === false ? 'skipped' : undefined,
  };
}

function schema(
  { check, contract: { dataset, columns, out } }: Subject,
  level: 'fail' | 'warn',
): Body {
  const { required, ...typed } = columnsSchema(check, columns, (column) =>
    contractTypeNames(column, isOnDuckDb(dataset, out)),
  );
  const rules = {
    [check.find('allow_other_column_order')?.flag() ? 'required' : 'order']: required,
    ...typed,
    allow_other_columns: check.find('allow_extra_columns')?.flag() ?? false,
  };
  const leveled = level === 'warn' ? { warn: rules } : rules;
  return {
    query: { type: 'schema', ...located(dataset), ...leveled, exact: true, report_value: false },
  };
}

const count = (keys: string[], body: CheckType['body']): CheckType => ({
  keys,
  passes: NONE,
  hasPercent: true,
  body,
});

export const CHECK_TYPES = new Map<string, CheckType>([
  ['schema', { keys: ['allow_extra_columns', 'allow_other_column_order'], body: schema }],
  [
    'row_count',
    {
      keys: ['filter'],
      passes: comparison('>', '0'),
      body: (subject) => ({ query: rows(subject) }),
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
