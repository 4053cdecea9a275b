import type { StreamCheck, WindowRequest } from '#libs/engine';
import { leavesOf, type Metric } from '#libs/measures';
import type { InMemoryColumn } from '#libs/sources';
import type { Variables } from '#libs/sql';
import type { FieldsRead } from '../fields/fields-read.js';
import { looseName } from '../fields/loose-name.js';
import { maskedPaths } from '../fields/masked-paths.js';
import { INSTANT_COLUMN } from './table-schema.js';

const AGE_MEASURES = ['freshness', 'age'];

/** The time column may hold numbers, so its age is measured on the column of instants. */
function withInstantColumn(metric: Metric, timeColumn: string): Metric {
  const copy = structuredClone(metric);
  for (const { name, args } of leavesOf(copy)) {
    if (AGE_MEASURES.includes(name) && looseName(args[0] ?? '') === looseName(timeColumn)) {
      args[0] = INSTANT_COLUMN;
    }
  }
  return copy;
}

/** What the engine is asked to measure for a check, on a table with these columns. */
export function windowRequestFor(
  check: StreamCheck,
  fields: FieldsRead,
  columns: readonly InMemoryColumn[],
  variables: Variables,
): WindowRequest {
  const { query, samples } = check;
  const fieldNames = [...fields.certain, ...fields.possible];

  const metric = withInstantColumn(query.metric, query.timeColumn);
  const moreMetrics = query.moreMetrics.map((more) => withInstantColumn(more, query.timeColumn));
  const paths = samples.mask.length > 0 ? maskedPaths(fieldNames, samples.mask) : [];
  const measuredCheck = {
    ...check,
    samples: { ...samples, mask: [...samples.mask, ...paths] },
    query: { ...query, metric, moreMetrics },
  };

  // The table also has the other checks' fields, which this check's samples must not show.
  const looseNames = [query.timeColumn, ...fieldNames].map(looseName);
  const columnsRead = columns
    .map(({ name }) => name)
    .filter((name) => looseNames.includes(looseName(name)));
  return { check: measuredCheck, variables, sampleColumns: samples.columns ?? columnsRead };
}
