import type { Entry } from '../entry.js';
import { ageQuery, bracketed, EXPRESSION_COLUMN, measure, sqlTable } from '../native.js';
import { comparison, condition, type Levels } from '../value-range.js';
import { renderedSql } from './jinja.js';
import { type DbtRelation, property, setting, tagsOf } from './relations.js';
import { valuesOf } from './test-kind.js';

function levelOf(after: Entry | undefined): Levels['fail'] {
  const count = after?.allow(['count', 'period']).find('count');
  if (!after || !count) {
    return undefined;
  }
  const age = `${count.number()} ${after.get('period').choice(['minute', 'hour', 'day'])}s`;
  return { at: after, range: comparison('<=', age) };
}

/**
 * Adds the freshness check of a source's table. The table's settings override the source's key by
 * key, and null turns one off.
 */
export function addFreshness(relation: DbtRelation): void {
  const { translation, entry, parent, dataset } = relation;
  const ofTable = property(entry, 'freshness');
  const ofSource = property(parent, 'freshness');
  if (!parent || ofTable?.value === null) {
    return;
  }
  const merged = [ofSource, ofTable].flatMap(
    (given) => given?.allow(['warn_after', 'error_after', 'filter']).entries() ?? [],
  );
  const freshness = (ofTable ?? ofSource ?? entry).withEntries(merged);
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
    const message = `freshness of ${dataset.heading} needs a loaded_at_field; the warehouse's own metadata is not read`;
    // A source's limits are often meant for only those of its tables that have such a column.
    return ofTable
      ? freshness.refuse(message)
      : translation.warn(entry, `${message}, so it is not checked`);
  }

  const sql = loadedAt.text().replace(/\{\{\s*this\s*\}\}/g, () => sqlTable(dataset));
  const written = renderedSql(loadedAt.with(sql), translation);
  const filter = freshness.find('filter');
  const { column, queryKeys } = valuesOf(written, relation);
  const query =
    loadedAt.key === 'loaded_at_field'
      ? { ...ageQuery(dataset, [filter && renderedSql(filter, translation)], column), ...queryKeys }
      : {
          data_source_id: dataset.source,
          from: `SELECT ${bracketed(written)} AS ${EXPRESSION_COLUMN}`,
          metric: measure('age', EXPRESSION_COLUMN),
        };
  translation.add({
    at: freshness,
    dataset,
    label: 'freshness',
    name: `source_freshness_${parent.get('name').text()}_${relation.name}`,
    tags: tagsOf(parent, entry),
    body: { query, condition: condition(levels), on_no_data: levels.fail ? undefined : 'warning' },
  });
}
