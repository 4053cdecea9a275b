import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { ageQuery, located, measure, selection } from '../native.js';
import type { Draft, Translation } from '../translation.js';
import { physicalType } from '../type-families.js';
import { isOnDuckDb } from '../type-names.js';
import { comparison, mustBe, NONE } from '../zone.js';

const CONSTRAINTS = {
  not_null: ['missing_count', {}],
  unique: ['surplus_row_count', {}],
  positive: ['invalid_count', { valid_min: 0, invalid_values: [0] }],
  non_negative: ['invalid_count', { valid_min: 0 }],
  not_future: ['invalid_count', { valid_not_future: true }],
} satisfies Record<string, [measure: string, rules: Mapping]>;

type Constraint = keyof typeof CONSTRAINTS;

function constraintsOf(entry: Entry): Constraint[] {
  const name = entry.choice([...(Object.keys(CONSTRAINTS) as Constraint[]), 'primary_key']);
  return name === 'primary_key' ? ['not_null', 'unique'] : [name];
}

/** The contract names none, so it is the only timestamp column, or else the only date column. */
function freshnessColumn(sla: Entry, columns: readonly Entry[]): string {
  const named = sla.find('freshness_column');
  if (named) {
    return named.text();
  }
  const ofType = (pattern: RegExp): Entry[] =>
    columns.filter((column) => pattern.test(column.find('type')?.text() ?? ''));
  const [only, other] =
    [ofType(/^(timestamp|datetime)/i), ofType(/^date$/i)].find((found) => found.length > 0) ?? [];
  if (only && !other) {
    return only.get('name').text();
  }
  return sla
    .get('freshness')
    .refuse('it is not clear which column shows freshness; name it under freshness_column');
}

export function translateSimpleContract(document: Entry, out: Translation): void {
  const contract = document.allow(['contract', 'version']).get('contract');
  contract.allow(['name', 'owner', 'description', 'version', 'tags', 'sla', 'schema', 'consumers']);
  const name = contract.get('name');
  const dataset = out.dataset(
    out.source(name),
    (out.file.settings.table ?? name.text()).split('.'),
  );
  const columns = contract.find('schema')?.items() ?? [];
  const shared = {
    dataset,
    owner: contract.find('owner')?.text(),
    tags: contract.find('tags')?.texts(),
  };
  const add = (at: Entry, label: string, body: Draft['body'], column?: string): void =>
    out.add({ ...shared, at, label, body, column });

  const required: string[] = [];
  const types: [string, Entry][] = [];
  out.each(columns, (column) => {
    const columnName = column
      .allow(['name', 'type', 'constraints', 'description'])
      .get('name')
      .text();
    const type = column.find('type');
    if (type) {
      types.push([columnName, type.with(physicalType(type.text(), isOnDuckDb(dataset, out)))]);
    } else {
      required.push(columnName);
    }
    out.each(column.find('constraints')?.items(), (entry) => {
      for (const constraint of constraintsOf(entry)) {
        const [measureName, rules] = CONSTRAINTS[constraint];
        const query = { ...selection(dataset), metric: measure(measureName, columnName), ...rules };
        add(
          entry,
          `${constraint}(${columnName})`,
          { query, condition: mustBe(entry, NONE) },
          columnName,
        );
      }
    });
  });
  if (required.length + types.length > 0) {
    add(contract.get('schema'), 'schema', {
      query: { type: 'schema', ...located(dataset), required, types: Object.fromEntries(types) },
    });
  }

  const sla = contract
    .find('sla')
    ?.allow(['freshness', 'freshness_column', 'availability', 'completeness']);
  for (const promise of ['availability', 'completeness'].flatMap((key) => sla?.find(key) ?? [])) {
    out.warn(promise, `${promise.key} is not checked, since the table alone cannot show it`);
  }
  const freshness = sla?.find('freshness');
  if (!sla || !freshness) {
    return;
  }
  const column = freshnessColumn(sla, columns);
  const condition = mustBe(freshness, comparison('<=', freshness.text()));
  if (!/[a-z]/i.test(freshness.text())) {
    freshness.refuse('freshness: expected a duration such as 2 hours');
  }
  add(
    freshness,
    `freshness(${column})`,
    { query: ageQuery(dataset, [], column, 'day_end'), condition },
    column,
  );
}
