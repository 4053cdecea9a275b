import { suggestion } from '#libs/text';
import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { measure, selection, sqlName, sqlTable } from '../native.js';
import { type Lookup, substitute } from '../substitute.js';
import type { CheckDraft } from '../translation.js';
import {
  comparison,
  complement,
  intersection,
  mustBe,
  pair,
  type ValueRange,
  ZERO,
} from '../value-range.js';
import { addCustomRule } from './custom.js';
import { addTo, columnCalled, physicalName, type SchemaObject } from './model.js';

const OPERATORS = new Map([
  ['mustBe', '='],
  ['mustNotBe', '!='],
  ['mustBeGreaterThan', '>'],
  ['mustBeGreaterOrEqualTo', '>='],
  ['mustBeLessThan', '<'],
  ['mustBeLessOrEqualTo', '<='],
]);
const RANGES = ['mustBeBetween', 'mustNotBeBetween'];
const TABLE_PLACEHOLDERS = ['object', 'table', 'model'];
const PLACEHOLDERS = [...TABLE_PLACEHOLDERS, 'property', 'column', 'field'];
const KEYS = [
  'id',
  'name',
  'description',
  'type',
  'metric',
  'rule',
  'arguments',
  'validValues',
  'unit',
  'query',
  'engine',
  'implementation',
  'dimension',
  'method',
  'severity',
  'businessImpact',
  'customProperties',
  'tags',
  'authoritativeDefinitions',
  'scheduler',
  'schedule',
  ...OPERATORS.keys(),
  ...RANGES,
];

/**
 * The library's metrics, under their names in 3.1 and in 3.0, and the stem of the measure for each.
 */
const STEMS = new Map([
  ['rowCount', 'row'],
  ['nullValues', 'missing'],
  ['nullCheck', 'missing'],
  ['missingValues', 'missing'],
  ['invalidValues', 'invalid'],
  ['validValues', 'invalid'],
  ['duplicateValues', 'surplus_row'],
  ['duplicateCount', 'surplus_row'],
]);
const ARGUMENTS: Record<string, string[]> = {
  missing: ['missingValues'],
  invalid: ['validValues', 'pattern'],
  surplus_row: ['properties'],
};

/** The standard defines mustBeBetween as greater than one end and less than the other. */
function rangeOf(entry: Entry): ValueRange {
  const operator = OPERATORS.get(entry.key);
  if (operator) {
    return comparison(
      operator,
      typeof entry.value === 'boolean' ? String(Number(entry.value)) : entry.number(),
    );
  }
  const between = pair(entry, { inclusive: false });
  return entry.key === 'mustBeBetween' ? between : complement(between);
}

function libraryQuery(rule: Entry, property: Entry | null, object: SchemaObject): Mapping {
  const metric = rule.get('metric', 'rule');
  const stem =
    STEMS.get(metric.text()) ??
    metric.refuse(
      `the metric "${metric.text()}" is not supported${suggestion(metric.text(), [...STEMS.keys()])}`,
    );
  const isPercent = rule.find('unit')?.choice(['rows', 'count', 'percent']) === 'percent';
  const given = (rule.find('arguments') ?? rule.with(null)).allow(ARGUMENTS[stem] ?? []);
  if (stem === 'row') {
    return isPercent ? metric.refuse('rowCount has no percent') : selection(object.dataset);
  }

  const listed = given
    .find('properties')
    ?.texts()
    .map((name) => columnCalled(object, name));
  const columns = listed ?? [
    physicalName(property ?? metric.refuse(`${metric.text()} belongs to a property`)),
  ];
  return {
    ...selection(object.dataset),
    metric: measure(`${stem}_${isPercent ? 'percent' : 'count'}`, ...columns),
    missing_values: given.find('missingValues'),
    valid_values: given.find('validValues') ?? rule.find('validValues'),
    valid_regex: given.find('pattern'),
    if_null: isPercent ? 0 : undefined,
  };
}

function sqlQuery(rule: Entry, property: Entry | null, { dataset }: SchemaObject): Mapping {
  const query = rule.get('query');
  const sql = query
    .text()
    // The table's own placeholder brings its schema.
    .replace(/"?\{schema\}"?\.(?="?\{(?:object|table|model)\})/g, '')
    .replace(new RegExp(`"?\\{(${PLACEHOLDERS.join('|')})\\}"?`, 'g'), (written, name: string) => {
      if (TABLE_PLACEHOLDERS.includes(name)) {
        return sqlTable(dataset);
      }
      return sqlName(
        physicalName(
          property ?? query.refuse(`${written} needs a rule that belongs to a property`),
        ),
      );
    });
  return { type: 'sql', data_source_id: dataset.source, sql: query.with(sql) };
}

function scheduleOf(rule: Entry, { translation }: SchemaObject): Entry | undefined {
  const scheduler = rule.find('scheduler');
  const schedule = rule.find('schedule');
  if (!scheduler || scheduler.text() === 'cron') {
    return schedule;
  }
  translation.warn(scheduler, `only a cron schedule is followed, not one of "${scheduler.text()}"`);
  return undefined;
}

/** The rule's `type`, or else the type that its keys imply. */
function typeOf(rule: Entry): 'text' | 'library' | 'sql' | 'custom' {
  const written = rule.find('type');
  if (written) {
    return written.choice(['text', 'library', 'sql', 'custom']);
  }
  if (rule.find('query')) {
    return 'sql';
  }
  if (rule.find('engine')) {
    return 'custom';
  }
  return rule.find('metric', 'rule') ? 'library' : 'text';
}

/** Adds the checks for one item of `quality`. `property` is null for a rule of the whole object. */
export function addQualityRule(written: Entry, property: Entry | null, object: SchemaObject): void {
  // Some tools write the names of the table and the column as if they were variables.
  const lookup: Lookup = (name) =>
    [...PLACEHOLDERS, 'schema'].includes(name) ? { value: `{${name}}` } : object.lookup(name);
  const rule = substitute(written.allow(KEYS), lookup);

  const type = typeOf(rule);
  const limits = rule.entries().filter(({ key }) => OPERATORS.has(key) || RANGES.includes(key));
  if (type === 'text' && limits[0]) {
    limits[0].refuseKey(`${limits[0].key} needs a metric or a query`);
  }
  if (type === 'custom') {
    limits[0]?.refuseKey(`${limits[0].key} has no effect here; put the limit into implementation`);
  }
  if (type === 'text') {
    return object.translation.warn(rule, 'a rule that is only text is not checked');
  }

  const level = /^(warn|info|low|minor)/i.test(rule.find('severity')?.text() ?? '')
    ? 'warn'
    : 'fail';
  const add = (label: string, body: CheckDraft['body']): void =>
    addTo(object, property, {
      at: rule,
      label,
      name: rule.find('name', 'id')?.text(),
      identity: rule.find('id') && `${object.dataset.heading} ${rule.get('id').text()}`,
      description: rule.find('description')?.text(),
      tags: [...(rule.find('tags')?.texts() ?? []), ...(rule.find('dimension')?.texts() ?? [])],
      body: { ...body, schedule: scheduleOf(rule, object) },
    });
  if (type === 'custom') {
    return addCustomRule(rule, property, object, { level, add });
  }

  const query =
    type === 'sql' ? sqlQuery(rule, property, object) : libraryQuery(rule, property, object);
  const at = limits[0] ?? rule;
  const range =
    limits.length === 0 && 'metric' in query ? ZERO : intersection(at, limits.map(rangeOf));
  const what = rule.find('metric', 'rule')?.text() ?? 'sql';
  add(property ? `${what}(${physicalName(property)})` : what, {
    query,
    condition: mustBe(at, range, level),
  });
}
