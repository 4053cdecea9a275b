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

/**
 * Replacing the whole would let a change of the SQL alone drop the expected value, and with it
 * every failure.
 */
function merged(before: Mapping | null, change: Mapping | null | undefined): Mapping | null {
  if (change === undefined || change === null) {
    return change === undefined ? before : null;
  }
  const after = withoutNulls({ ...before, ...change }) as Mapping;
  return Object.keys(after).length > 0 ? after : null;
}

const directionOf = ({ direction, warn, crit }: Mapping): unknown =>
  direction ?? (Number(warn) > Number(crit) ? 'below' : 'above');

/**
 * The order of two bare thresholds says which way is bad. Changing only one of them must not turn
 * the check around.
 */
function mergedThresholds(
  before: Mapping | null,
  change: Mapping | null | undefined,
  areBare: boolean,
): Mapping | null {
  const after = merged(before, change);
  if (
    !before ||
    !change ||
    !after ||
    !areBare ||
    'direction' in change ||
    [change.warn, change.crit].every((level) => (level ?? null) !== null)
  ) {
    return after;
  }
  return directionOf(after) === directionOf(before)
    ? after
    : { ...after, direction: directionOf(before) };
}

function refuseBesideYaml(changes: SpecChanges): void {
  for (const [key, blank] of Object.entries(WRITTEN_IN_YAML)) {
    if (digest(changes[key as keyof SpecChanges] ?? blank) !== digest(blank)) {
      throw new SpecError(key, 'a check of the type yaml says this in configuration.yaml');
    }
  }
}

export function applyChanges(before: CheckSpec, changes: SpecChanges): CheckSpec {
  const { product_id, product_ids, configuration, threshold_config, ...rest } = changes;
  const type = changes.check_type ?? before.check_type;
  if (type === 'yaml') {
    refuseBesideYaml(changes);
  }
  const given = Object.entries(rest).map(([key, value]) => [
    key,
    value ?? BLANK_SPEC[key as keyof CheckSpec],
  ]);
  const keepsProducts = product_id === undefined && product_ids === undefined;
  const kept = Object.entries(before.configuration).filter(([key]) => takesKey(type, key));
  const settings = merged(Object.fromEntries(kept), configuration) ?? {};
  const areBare =
    ['sql_metric', 'custom', 'manual'].includes(type) && settings.expected_value === undefined;
  return {
    ...before,
    ...(changes.schedule_cron === null && { schedule_timezone: null }),
    ...(Object.fromEntries(given) as Partial<CheckSpec>),
    product_ids: keepsProducts
      ? before.product_ids
      : [...new Set([product_ids ?? [], product_id ?? []].flat())],
    configuration: settings,
    threshold_config: mergedThresholds(before.threshold_config, threshold_config, areBare),
    ...(type === 'yaml' && WRITTEN_IN_YAML),
  };
}
