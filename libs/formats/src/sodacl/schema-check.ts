import type { Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { dataSourceKey } from '../native.js';
import { isOnDuckDb, typeNames } from '../type-names.js';
import {
  addCheck,
  allowKeys,
  COMMON_KEYS,
  requireTable,
  type SodaClItem,
  type SodaScope,
} from './scope.js';

/** Each is a name that a check may give, then the catalogue's name that it also stands for. */
const SYNONYMS = [
  ['varchar', 'character varying'],
  ['text', 'character varying'],
  ['decimal', 'double precision'],
  ['numeric', 'double precision'],
  ['timestamp', 'timestamp without time zone'],
  ['timestamptz', 'timestamp with time zone'],
  ['array', '*[]'],
];

const CHANGES = new Map([
  ['any', 'any'],
  ['column add', 'added'],
  ['column delete', 'removed'],
  ['column type change', 'retyped'],
  ['column index change', 'moved'],
  ['group add', 'added'],
  ['group delete', 'removed'],
]);

const COLUMN_RULES = [
  'when required column missing',
  'when forbidden column present',
  'when wrong column type',
  'when wrong column index',
  'when mismatching columns',
  'when schema changes',
];
const GROUP_RULES = [
  'when required group missing',
  'when forbidden group present',
  'when groups change',
];

export function sodaTypeNames(written: string, { dataset, translation }: SodaScope): string[] {
  const synonyms = SYNONYMS.filter(([name]) => name === written.toLowerCase());
  return typeNames(written, synonyms, isOnDuckDb(dataset, translation));
}

function changesIn(rule: Entry | undefined): (string | undefined)[] | undefined {
  if (!rule) {
    return undefined;
  }
  if (rule.value === null) {
    return ['any'];
  }
  const written = Array.isArray(rule.value) ? rule.items() : [rule];
  return written.map((change) => CHANGES.get(change.choice([...CHANGES.keys()])));
}

function columnRules(level: Entry, scope: SodaScope): Mapping {
  level.allow([...COLUMN_RULES, 'with optional columns']);
  const completeList = level.find('when mismatching columns');
  const typed = [
    ...(completeList?.entries() ?? []),
    ...(level.find('when wrong column type')?.entries() ?? []),
  ];
  const types = typed
    .filter((column) => column.value !== null)
    .map((column) => column.with(sodaTypeNames(column.text(), scope)));
  const indexes = level.find('when wrong column index');
  const required = [
    ...(level.find('when required column missing')?.texts() ?? []),
    ...typed.map(({ key }) => key),
  ];
  const untyped = required.filter((name) => !types.some(({ key }) => key === name));
  return {
    required: untyped.length > 0 ? untyped : undefined,
    forbidden: level.find('when forbidden column present'),
    types: types.length > 0 ? level.withEntries(types) : undefined,
    positions: indexes?.withEntries(
      indexes.entries().map((column) => column.with(Number(column.number()) + 1)),
    ),
    optional: level.find('with optional columns'),
    allow_other_columns: completeList ? false : undefined,
    forbidden_changes: changesIn(level.child('when schema changes')),
  };
}

function groupRules(level: Entry): Mapping {
  level.allow(GROUP_RULES);
  const [required, forbidden] = GROUP_RULES.map((key) => level.find(key));
  return { required, forbidden, forbidden_changes: changesIn(level.child('when groups change')) };
}

/**
 * Reads the rules under `warn` and `fail`. A rule that stands under neither counts as under `fail`.
 */
function levelsOf(
  { line, config }: SodaClItem,
  scope: SodaScope,
  keys: string[],
  read: (level: Entry) => Mapping,
): Mapping {
  const loose = config.entries().filter(({ key }) => /^(when|with) /.test(key));
  allowKeys(scope, config, [
    ...COMMON_KEYS,
    'warn',
    'fail',
    ...keys,
    ...loose.map(({ key }) => key),
  ]);
  const fail = config.find('fail') ?? new Entry('fail', null, line.position);
  const warn = config.find('warn');
  const failing = [...fail.entries(), ...loose];
  if (failing.length === 0 && !warn) {
    line.refuse('this check needs rules under warn or fail');
  }
  return {
    ...read(fail.withEntries(failing)),
    warn: warn && read(warn),
    exact: true,
    report_value: false,
  };
}

export function addSchemaCheck(item: SodaClItem, scope: SodaScope): void {
  const rules = levelsOf(item, scope, [], (level) => columnRules(level, scope));
  addCheck(scope, item, {
    query: { type: 'schema', ...dataSourceKey(requireTable(scope, item.line)), ...rules },
  });
}

export function addGroupEvolution(item: SodaClItem, scope: SodaScope): void {
  const rules = levelsOf(item, scope, ['query'], groupRules);
  const query = {
    type: 'schema',
    data_source_id: scope.dataset.source,
    names_from: item.config.get('query'),
    ...rules,
  };
  addCheck(scope, item, { query });
}
