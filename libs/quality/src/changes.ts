import { digest } from '#libs/model';
import type { Mapping } from '#libs/yaml-file';
import {
  BLANK_SPEC,
  type CheckSpec,
  type SpecChanges,
  withoutNulls,
  WRITTEN_IN_YAML,
} from './spec.js';
import { SpecError } from './spec-error.js';
import { takesKey } from './translate.js';

/** The check types whose thresholds bound the value itself, unless they have an expected value. */
const TYPES_WITH_BARE_THRESHOLDS = ['sql_metric', 'custom', 'manual'];

/**
 * Applies a change key by key, where null removes a key. Replacing the whole mapping would let a
 * change of the SQL alone drop the expected value, and the check would then never fail.
 */
function merged(before: Mapping | null, change: Mapping | null | undefined): Mapping | null {
  if (change === undefined) {
    return before;
  }
  if (change === null) {
    return null;
  }
  const after = withoutNulls({ ...before, ...change }) as Mapping;
  return Object.keys(after).length > 0 ? after : null;
}

function directionOf({ direction, warn, crit }: Mapping): unknown {
  return direction ?? (Number(warn) > Number(crit) ? 'below' : 'above');
}

function statesDirection(change: Mapping): boolean {
  const isSet = (level: unknown): boolean => level !== undefined && level !== null;
  return 'direction' in change || (isSet(change.warn) && isSet(change.crit));
}

/**
 * As `merged`, for thresholds whose order says which way is bad. Changing only one of the two must
 * not turn the check around.
 */
function mergedBareThresholds(
  before: Mapping | null,
  change: Mapping | null | undefined,
): Mapping | null {
  const after = merged(before, change);
  if (!before || !change || !after || statesDirection(change)) {
    return after;
  }
  const direction = directionOf(before);
  return directionOf(after) === direction ? after : { ...after, direction };
}

function refuseBesideYaml(changes: SpecChanges): void {
  for (const [key, blank] of Object.entries(WRITTEN_IN_YAML)) {
    if (digest(changes[key as keyof SpecChanges] ?? blank) !== digest(blank)) {
      throw new SpecError(key, 'a check of the type yaml says this in configuration.yaml');
    }
  }
}

function productIdsAfter(before: CheckSpec, { product_id, product_ids }: SpecChanges): string[] {
  if (product_id === undefined && product_ids === undefined) {
    return before.product_ids;
  }
  return [...new Set([product_ids ?? [], product_id ?? []].flat())];
}

/** The spec after a PATCH. A field that is set to null goes back to its default. */
export function applyChanges(before: CheckSpec, changes: SpecChanges): CheckSpec {
  const { product_id, product_ids, configuration, threshold_config, ...plainChanges } = changes;
  const type = changes.check_type ?? before.check_type;
  if (type === 'yaml') {
    refuseBesideYaml(changes);
  }

  const plainFields = Object.entries(plainChanges).map(([key, value]) => [
    key,
    value ?? BLANK_SPEC[key as keyof CheckSpec],
  ]);
  // A change of type drops the keys that the new type does not take.
  const keptKeys = Object.entries(before.configuration).filter(([key]) => takesKey(type, key));
  const settings = merged(Object.fromEntries(keptKeys), configuration) ?? {};
  const hasBareThresholds =
    TYPES_WITH_BARE_THRESHOLDS.includes(type) && settings.expected_value === undefined;
  const mergeThresholds = hasBareThresholds ? mergedBareThresholds : merged;

  return {
    ...before,
    ...(changes.schedule_cron === null && { schedule_timezone: null }),
    ...(Object.fromEntries(plainFields) as Partial<CheckSpec>),
    product_ids: productIdsAfter(before, { product_id, product_ids }),
    configuration: settings,
    threshold_config: mergeThresholds(before.threshold_config, threshold_config),
    ...(type === 'yaml' && WRITTEN_IN_YAML),
  };
}
