import type { StreamCheck } from '#libs/engine';
import { leavesOf, measureNamed, type Metric } from '#libs/measures';
import { REJECTION_COLUMN, sqlOf } from '#libs/model';
import { tokenize, withoutSpace } from '#libs/sql';
import { namesIn } from './sql-names.js';

/** The fields that a check reads. */
export interface FieldsRead {
  /** The check cannot be measured without these. */
  certain: string[];
  /** Fields for samples, and words in SQL that are fields only if the events have them. */
  possible: string[];
}

function fieldsInMetric(metric: Metric): string[] {
  return leavesOf(metric).flatMap(({ name, args }) => {
    const { parameters } = measureNamed(name);
    // Arguments beyond the last parameter repeat it.
    return args.filter((_, at) => (parameters[at] ?? parameters.at(-1))?.kind !== 'value');
  });
}

export function fieldsReadBy({ query, samples }: StreamCheck): FieldsRead {
  if (query.countsRejects) {
    return { certain: [...query.groupBy], possible: [REJECTION_COLUMN] };
  }

  const metrics = [query.metric, ...query.moreMetrics];
  const certain = [...query.groupBy, ...metrics.flatMap(fieldsInMetric)];
  const possible: string[] = [];
  for (const sql of sqlOf(query)) {
    for (const { name, role } of namesIn(withoutSpace(tokenize(sql)))) {
      const list = role === 'field' ? certain : possible;
      list.push(name);
    }
  }
  return { certain, possible: [...possible, ...(samples.columns ?? [])] };
}
