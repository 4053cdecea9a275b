import type { Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { located } from '../native.js';
import { isOnDuckDb, typeNames } from '../type-names.js';
import { addCheck, allowKeys, COMMON_KEYS, type Item, requireTable, type Scope } from './scope.js';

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
  'required column missing',
  'forbidden column present',
  'wrong column type',
  'wrong column index',
]
  .concat('mismatching columns', 'schema changes')
  .map((rule) => `when ${rule}`);
const GROUP_RULES = [
  'when required group missing',
  'when forbidden group present',
  'when groups change',
];

export function sodaTypeNames(written: string, { dataset, out }: Scope): string[] {
  const synonyms = SYNONYMS.filter(([name]) => name === written.toLowerCase());
  return typeNames(written, synonyms, isOnDuckDb(dataset, out));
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

function columnRules(level: Entry, scope: Scope): Mapping {
  level.allow([...COLUMN_RULES, 'with optional columns']);
  const all = level.find('when mismatching columns');
  const typed = [
    ...(all?.entries() ?? []),
    ...(level.find('when wrong column type')?.entries() ?? []),
  ];
  const types = typed.flatMap((column) =>
    column.value === null ? [] : column.with(sodaTypeNames(column.text(), scope)),
  );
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
    allow_other_columns: all ? false : undefined,
    forbidden_changes: changesIn(level.child('when schema changes')),
  };
}

function groupRules(level: Entry): Mapping {
  level.allow(GROUP_RULES);
  const [required, forbidden] = GROUP_RULES.map((key) => level.find(key));
  return { required, forbidden, forbidden_changes: changesIn(level.child('when groups change')) };
}

/** Rules that stand under neither `warn` nor `fail` fail. */
function levelsOf(
  { line, config }: Item,
  scope: Scope,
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

export function addSchemaCheck(item: Item, scope: Scope): void {
  const rules = levelsOf(item, scope, [], (level) => columnRules(level, scope));
  addCheck(scope, item, {
    query: { type: 'schema', ...located(requireTable(scope, item.line)), ...rules },
  });
}

export function addGroupEvolution(item: Item, scope: Scope): void {
  const rules = levelsOf(item, scope, ['query'], groupRules);
  const query = {
    type: 'schema',
    data_source_id: scope.dataset.source,
    names_from: item.config.get('query'),
    ...rules,
  };
  addCheck(scope, item, { query });
}
