import type { SchemaRules } from '#libs/model';
import { Exact } from '#libs/results';
import { truncate } from '#libs/text';
import { type Judgement, judgeReading, type JudgingContext } from '../judging/judge-reading.js';
import { withoutNameFromRow } from '../masking/hidden-values.js';
import { changesSince, type SchemaSnapshot, watchesChanges } from './changes.js';
import type { SchemaReading } from './measure-schema.js';
import { violationsOf } from './violations.js';

const LONGEST_LIST = 1000;

/**
 * Judges a schema check by its violations, and by its changes since `previous`: the columns at the
 * last stored run, if there was one.
 */
export function judgeSchema(
  reading: SchemaReading,
  context: JudgingContext,
  previous: SchemaSnapshot | null,
): Judgement {
  const { query, schema, hidesNames } = reading;
  const listed = (found: readonly string[]): string =>
    truncate((hidesNames ? found.map(withoutNameFromRow) : found).join('; '), LONGEST_LIST);
  const changes = (rules: SchemaRules): string[] =>
    previous ? changesSince(previous, schema, rules.forbiddenChanges) : [];
  const faults = [...reading.violations, ...changes(query)];
  const warnings = query.warn
    ? [...violationsOf(query.warn, schema, query.isExact), ...changes(query.warn)]
    : [];

  const faultCount = { value: new Exact(faults.length), rowsTested: null, detail: listed(faults) };
  const judged: Judgement = {
    ...judgeReading(faultCount, context),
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
