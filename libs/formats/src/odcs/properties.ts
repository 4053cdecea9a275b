import type { Mapping } from '#libs/yaml-file';
import { boundRules } from '../bounds.js';
import type { Entry } from '../entry.js';
import { dataSourceKey, measure, selection, sqlName } from '../native.js';
import { physicalType, TYPE_FAMILIES } from '../type-families.js';
import { isOnDuckDb } from '../type-names.js';
import { mustBe, ZERO } from '../value-range.js';
import { addTo, physicalName, type SchemaObject } from './model.js';

const FORMATS = new Map([
  ['uuid', 'uuid'],
  ['email', 'email'],
  ['ipv4', 'ipv4 address'],
  ['ipv6', 'ipv6 address'],
]);
const CHECKED_OPTIONS = [
  'minLength',
  'maxLength',
  'pattern',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minItems',
  'maxItems',
  'uniqueItems',
];
/** PostgreSQL gives an empty array no length. */
const itemCount = (name: string): string =>
  `${name} IS NOT NULL AND coalesce(array_length(${name}, 1), 0)`;
/** The options that no native rule says, each with the condition of a row that breaks it. */
const SQL_OPTIONS: Record<string, (name: string, option: Entry) => string> = {
  multipleOf: (name, step) => `CAST(${name} AS decimal(38, 12)) % ${step.number()} <> 0`,
  minItems: (name, least) => `${itemCount(name)} < ${least.number()}`,
  maxItems: (name, most) => `${itemCount(name)} > ${most.number()}`,
  uniqueItems: (name) =>
    `(SELECT count(DISTINCT each_item) < count(each_item) FROM unnest(${name}) AS items(each_item))`,
};
/** They say how values are written or stored, and bound none. */
const DESCRIPTIVE_OPTIONS = ['format', 'timezone', 'defaultTimezone'];
const RULE_KEYS = [
  'required',
  'unique',
  'primaryKey',
  'quality',
  'enum',
  'logicalTypeOptions',
  'relationships',
];

/** Adds a check that counts bad rows, of which there must be none. */
export function addCount(
  object: SchemaObject,
  property: Entry | null,
  at: Entry,
  label: string,
  keys: Mapping,
): void {
  addTo(object, property, {
    at,
    label,
    body: { query: { ...selection(object.dataset), ...keys }, condition: mustBe(at, ZERO) },
  });
}

/** Before 3.1, `exclusiveMinimum` was a boolean beside `minimum`, and likewise for the maximum. */
function boundOf(
  options: Entry,
  key: string,
  exclusiveKey: string,
): { bound: Entry | undefined; isExclusive: boolean } {
  const inclusive = options.find(key);
  const exclusive = options.find(exclusiveKey);
  if (typeof exclusive?.value === 'boolean') {
    return { bound: inclusive, isExclusive: exclusive.value };
  }
  if (inclusive && exclusive) {
    exclusive.refuseKey(`give either ${key} or ${exclusiveKey}`);
  }
  return { bound: exclusive ?? inclusive, isExclusive: exclusive !== undefined };
}

function addOptions(options: Entry, property: Entry, object: SchemaObject): void {
  const column = physicalName(property);
  const unknownKey = options
    .entries()
    .find(({ key }) => ![...CHECKED_OPTIONS, ...DESCRIPTIVE_OPTIONS].includes(key));
  unknownKey?.refuseKey(`the option ${unknownKey.key} is not supported`);

  const { bound: min, isExclusive: excludesMin } = boundOf(options, 'minimum', 'exclusiveMinimum');
  const { bound: max, isExclusive: excludesMax } = boundOf(options, 'maximum', 'exclusiveMaximum');
  const format = options.find('format');
  const validFormat = format && FORMATS.get(format.text().toLowerCase());
  if (format && !validFormat) {
    object.translation.warn(format, `the format "${format.text()}" is not checked`);
  }
  const rules = {
    ...boundRules({ min, max, excludesMin, excludesMax }),
    valid_min_length: options.find('minLength'),
    valid_max_length: options.find('maxLength'),
    valid_regex: options.find('pattern'),
    valid_format: validFormat,
  };
  if (Object.values(rules).some((rule) => rule !== undefined)) {
    addCount(object, property, options, `logicalTypeOptions(${column})`, {
      metric: measure('invalid_count', column),
      ...rules,
    });
  }

  for (const [key, isBroken] of Object.entries(SQL_OPTIONS)) {
    const option = options.find(key);
    if (!option || option.value === false) {
      continue;
    }
    const keys = { metric: 'failed_count', fail_condition: isBroken(sqlName(column), option) };
    addCount(object, property, option, `${key}(${column})`, keys);
  }
}

/** A measure takes whole columns, so a rule about a nested property could not run. */
function refuseNestedRules(property: Entry): void {
  const isSet = (value: unknown): boolean =>
    Array.isArray(value) ? value.length > 0 : Boolean(value);
  const fields = property.find('properties')?.items() ?? [];
  const items = property.find('items');
  for (const part of items ? [...fields, items] : fields) {
    const rule = part.entries().find(({ key, value }) => RULE_KEYS.includes(key) && isSet(value));
    rule?.refuseKey(`${rule.key} is not supported on a nested property`);
    refuseNestedRules(part);
  }
}

export function addPropertyChecks(property: Entry, object: SchemaObject): void {
  const column = physicalName(property);
  const count = (at: Entry, name: string, rules?: Mapping): void =>
    addCount(object, property, at, `${at.key}(${column})`, {
      metric: measure(name, column),
      ...rules,
    });
  const required = property.find('required');
  const unique = property.find('unique');
  const choices = property.find('enum');
  const options = property.find('logicalTypeOptions');

  if (required?.flag()) {
    count(required, 'missing_count');
  }
  if (unique?.flag()) {
    count(unique, 'surplus_row_count');
  }
  if (choices) {
    count(choices, 'invalid_count', {
      valid_values: choices.items().map((item) => item.child('value') ?? item),
    });
  }
  if (options) {
    addOptions(options, property, object);
  }
  refuseNestedRules(property);
}

export function addPrimaryKey(object: SchemaObject): void {
  const parts = object.properties.filter((property) => property.find('primaryKey')?.flag());
  const at = parts[0]?.find('primaryKey');
  if (!at) {
    return;
  }
  const columns = parts.map(physicalName);
  const metric = [
    measure('surplus_row_count', ...columns),
    ...columns.map((column) => measure('missing_count', column)),
  ].join(' + ');
  addCount(object, null, at, `primaryKey(${columns.join(', ')})`, { metric });
}

export function addSchemaCheck(object: SchemaObject): void {
  const { dataset, properties, entry, translation } = object;
  if (properties.length === 0) {
    return;
  }
  const families = Object.keys(TYPE_FAMILIES) as (keyof typeof TYPE_FAMILIES)[];
  const types = properties.flatMap((property) => {
    const physical = property.find('physicalType');
    const logical = property.find('logicalType');
    const type = physical
      ? physicalType(physical.text(), isOnDuckDb(dataset, translation))
      : logical && TYPE_FAMILIES[logical.choice(families)];
    return type ? [[physicalName(property), type] as const] : [];
  });
  const query = {
    type: 'schema',
    ...dataSourceKey(dataset),
    required: properties.map(physicalName),
    types: Object.fromEntries(types),
  };
  addTo(object, null, { at: entry.get('properties'), label: 'schema', body: { query } });
}
