import type { Entry } from '../entry.js';
import { ageQuery, bracketed, EXPRESSION_COLUMN, measure, sqlTable } from '../native.js';
import { comparison, condition, type Levels } from '../zone.js';
import { valuesOf } from './data-tests.js';
import { rendered } from './jinja.js';
import { property, type Relation, setting } from './relations.js';

function levelOf(after: Entry | undefined): Levels['fail'] {
  const count = after?.allow(['count', 'period']).find('count');
  if (!after || !count) {
    return undefined;
  }
  return {
    at: after,
    zone: comparison(
      '<=',
      `${count.number()} ${after.get('period').choice(['minute', 'hour', 'day'])}s`,
    ),
  };
}

/** A table's own settings go over its source's, key by key, and null turns one off. */
export function addFreshness(relation: Relation): void {
  const { out, entry, parent, dataset } = relation;
  const own = property(entry, 'freshness');
  const shared = property(parent, 'freshness');
  if (!parent || own?.value === null) {
    return;
  }
  const merged = [shared, own].flatMap(
    (given) => given?.allow(['warn_after', 'error_after', 'filter']).entries() ?? [],
  );
  const freshness = (own ?? shared ?? entry).withEntries(merged);
  const levels = {
    fail: levelOf(freshness.find('error_after')),
    warn: levelOf(freshness.find('warn_after')),
  };
  if (!levels.fail && !levels.warn) {
    return;
  }

  const [loadedAt] = [entry, parent].flatMap(
    (holder) => setting(holder, 'loaded_at_field') ?? setting(holder, 'loaded_at_query') ?? [],
  );
  if (!loadedAt) {
    const lack = `freshness of ${dataset.heading} needs a loaded_at_field; the warehouse's own metadata is not read`;
    // A source's limits are often meant for only those of its tables that have such a column.
    return own ? freshness.refuse(lack) : out.warn(entry, `${lack}, so it is not checked`);
  }
  const written = rendered(
    loadedAt.with(loadedAt.text().replace(/\{\{\s*this\s*\}\}/g, () => sqlTable(dataset))),
    out,
    true,
  );
  const filter = freshness.find('filter');
  const [column, derived] = valuesOf(written, relation);
  const query =
    loadedAt.key === 'loaded_at_field'
      ? { ...ageQuery(dataset, [filter && rendered(filter, out, true)], column), ...derived }
      : {
          data_source_id: dataset.source,
          from: `SELECT ${bracketed(written)} AS ${EXPRESSION_COLUMN}`,
          metric: measure('age', EXPRESSION_COLUMN),
        };
  out.add({
    at: freshness,
    dataset,
    label: 'freshness',
    name: `source_freshness_${parent.get('name').text()}_${relation.name}`,
    tags: [parent, entry].flatMap((holder) => setting(holder, 'tags')?.texts() ?? []),
    body: { query, condition: condition(levels), on_no_data: levels.fail ? undefined : 'warning' },
  });
}
