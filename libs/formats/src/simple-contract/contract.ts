import type { Entry } from '../entry.js';
import { ageQuery, dataSourceKey, measure, selection } from '../native.js';
import type { CheckDraft, Translation } from '../translation.js';
import { physicalType } from '../type-families.js';
import { isOnDuckDb } from '../type-names.js';
import { comparison, mustBe, ZERO } from '../value-range.js';

/**
 * For each constraint, the measure that counts the rows that break it, and that measure's rules.
 */
const CONSTRAINTS = {
  not_null: { measure: 'missing_count', rules: {} },
  unique: { measure: 'surplus_row_count', rules: {} },
  positive: { measure: 'invalid_count', rules: { valid_min: 0, invalid_values: [0] } },
  non_negative: { measure: 'invalid_count', rules: { valid_min: 0 } },
  not_future: { measure: 'invalid_count', rules: { valid_not_future: true } },
};

type Constraint = keyof typeof CONSTRAINTS;

interface SimpleContract {
  entry: Entry;
  columns: Entry[];
  /** What all of its checks have in common. */
  shared: Pick<CheckDraft, 'dataset' | 'owner' | 'tags'>;
}

function constraintsOf(entry: Entry): Constraint[] {
  const name = entry.choice([...(Object.keys(CONSTRAINTS) as Constraint[]), 'primary_key']);
  return name === 'primary_key' ? ['not_null', 'unique'] : [name];
}

/** The column that the SLA names, else the only timestamp column, else the only date column. */
function freshnessColumn(sla: Entry, columns: readonly Entry[]): string {
  const named = sla.find('freshness_column');
  if (named) {
    return named.text();
  }
  const ofType = (pattern: RegExp): Entry[] =>
    columns.filter((column) => pattern.test(column.find('type')?.text() ?? ''));
  const timestamps = ofType(/^(timestamp|datetime)/i);
  const [only, other] = timestamps.length > 0 ? timestamps : ofType(/^date$/i);
  if (only && !other) {
    return only.get('name').text();
  }
  return sla
    .get('freshness')
    .refuse('it is not clear which column shows freshness; name it under freshness_column');
}

function addConstraint(
  at: Entry,
  column: string,
  { shared }: SimpleContract,
  translation: Translation,
): void {
  for (const constraint of constraintsOf(at)) {
    const { measure: name, rules } = CONSTRAINTS[constraint];
    const query = { ...selection(shared.dataset), metric: measure(name, column), ...rules };
    const body = { query, condition: mustBe(at, ZERO) };
    translation.add({ ...shared, at, label: `${constraint}(${column})`, column, body });
  }
}

/** Adds a check for each constraint, and one for the columns' names and types. */
function addColumnChecks(contract: SimpleContract, translation: Translation): void {
  const { entry, columns, shared } = contract;
  const required: string[] = [];
  const types: [string, Entry][] = [];

  translation.each(columns, (column) => {
    column.allow(['name', 'type', 'constraints', 'description']);
    const name = column.get('name').text();
    const type = column.find('type');
    if (type) {
      types.push([
        name,
        type.with(physicalType(type.text(), isOnDuckDb(shared.dataset, translation))),
      ]);
    } else {
      required.push(name);
    }
    translation.each(column.find('constraints')?.items(), (constraint) =>
      addConstraint(constraint, name, contract, translation),
    );
  });

  if (required.length + types.length > 0) {
    const query = {
      type: 'schema',
      ...dataSourceKey(shared.dataset),
      required,
      types: Object.fromEntries(types),
    };
    translation.add({ ...shared, at: entry.get('schema'), label: 'schema', body: { query } });
  }
}

function addServiceLevels(
  sla: Entry,
  { columns, shared }: SimpleContract,
  translation: Translation,
): void {
  sla.allow(['freshness', 'freshness_column', 'availability', 'completeness']);
  for (const key of ['availability', 'completeness']) {
    const unchecked = sla.find(key);
    if (unchecked) {
      translation.warn(unchecked, `${key} is not checked, since the table alone cannot show it`);
    }
  }

  const freshness = sla.find('freshness');
  if (!freshness) {
    return;
  }
  const column = freshnessColumn(sla, columns);
  if (!/[a-z]/i.test(freshness.text())) {
    freshness.refuse('freshness: expected a duration such as 2 hours');
  }
  const body = {
    query: ageQuery(shared.dataset, [], column, 'day_end'),
    condition: mustBe(freshness, comparison('<=', freshness.text())),
  };
  translation.add({ ...shared, at: freshness, label: `freshness(${column})`, column, body });
}

/** Translates a document with a `contract` that has a `name`, a `schema` and an `sla`. */
export function translateSimpleContract(document: Entry, translation: Translation): void {
  const entry = document.allow(['contract', 'version']).get('contract');
  entry.allow(['name', 'owner', 'description', 'version', 'tags', 'sla', 'schema', 'consumers']);
  const name = entry.get('name');
  const dataset = translation.dataset(
    translation.source(name),
    (translation.file.settings.table ?? name.text()).split('.'),
  );
  const contract: SimpleContract = {
    entry,
    columns: entry.find('schema')?.items() ?? [],
    shared: { dataset, owner: entry.find('owner')?.text(), tags: entry.find('tags')?.texts() },
  };

  addColumnChecks(contract, translation);
  const sla = entry.find('sla');
  if (sla) {
    addServiceLevels(sla, contract, translation);
  }
}
