import type { SchemaRules } from '#libs/model';
import { Exact } from '#libs/results';
import { truncate } from '#libs/text';
import { withoutRowsName } from './hidden-values.js';
import { type Judged, judgeReading, type Trial } from './judge-reading.js';
import { changesSince, type Snapshot, watchesChanges } from './schema-changes.js';
import type { SchemaReading } from './schema-query.js';
import { violations } from './schema/violations.js';

/** `previous` holds the columns at the last stored run, if there was one. */
export function judgeSchema(
  reading: SchemaReading,
  trial: Trial,
  previous: Snapshot | null,
): Judged {
  const { query, shape, hidesNames } = reading;
  const listed = (found: readonly string[]): string =>
    truncate((hidesNames ? found.map(withoutRowsName) : found).join('; '), 1000);
  const changes = (rules: SchemaRules): string[] =>
    previous ? changesSince(previous, shape, rules.forbiddenChanges) : [];
  const faults = [...reading.violations, ...changes(query)];
  const warnings = query.warn
    ? [...violations(query.warn, shape, query.isExact), ...changes(query.warn)]
    : [];

  const counted = { value: new Exact(faults.length), rowsTested: null, detail: listed(faults) };
  const judged: Judged = {
    ...judgeReading(counted, trial),
    ...(query.reportsValue ? { value: faults.length } : { value: null, expected: null }),
  };
  if (judged.status !== 'pass') {
    return judged;
  }
  if (warnings.length > 0) {
    return { ...judged, status: 'warning', message: listed(warnings) };
  }
  if (previous || !watchesChanges(query)) {
    return judged;
  }
  const message = 'no rule is broken, but there is no stored run to compare with';
  return { ...judged, status: 'skipped', reason: 'not_enough_history', message };
}
