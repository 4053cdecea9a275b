import { z } from 'zod';
import { readFragment } from '#libs/sql';
import { readWith, text } from '#libs/yaml-file';
import { comparisonShape, expectationOf } from './comparison.js';
import type { CheckSpec } from './spec.js';
import { SpecError } from './spec-error.js';
import { conditionOf, NO_FAULTS, readThresholds, refuseAbove100Percent } from './thresholds.js';
import {
  define,
  firstKeySet,
  groupedRows,
  partition_grain,
  sourceOf,
  sql,
  sqlOrTable,
  type Translator,
} from './translator.js';

const sqlFragment = text.transform(
  readWith((condition) => {
    readFragment(condition);
    return condition;
  }),
);

const numberThresholds = (spec: CheckSpec): ReturnType<typeof readThresholds> =>
  readThresholds(spec.threshold_config, 'number');

export function pushed(type: 'pushed' | 'manual'): Translator {
  return define({ ...comparisonShape, partition_grain }, (settings, spec) => ({
    query: {
      type,
      data_source_id: spec.connector_id ? sourceOf(spec.connector_id) : undefined,
      partition_grain: settings.partition_grain,
    },
    condition: conditionOf(expectationOf(settings), numberThresholds(spec)),
  }));
}

export const sqlMetric = define(
  { ...sql, ...groupedRows, metric: text.optional(), ...comparisonShape },
  (settings, spec) => ({
    query: sqlOrTable(
      settings,
      'metric',
      settings.metric ? { metric: settings.metric } : undefined,
      spec,
    ),
    condition: conditionOf(expectationOf(settings), numberThresholds(spec)),
  }),
);

export const sqlCondition = define(
  { ...sql, ...groupedRows, condition: sqlFragment.optional(), ...comparisonShape },
  (settings, spec) => {
    const { condition: holds } = settings;
    const thresholds = readThresholds(spec.threshold_config, holds ? 'count' : 'number');
    refuseAbove100Percent(thresholds);
    // A row for which the condition is NULL has not been shown to meet it.
    const measured = holds
      ? {
          metric: thresholds.isPercent ? 'failed_percent' : 'failed_count',
          fail_condition: `NOT coalesce((\n${holds}\n), FALSE)`,
        }
      : undefined;
    const query = sqlOrTable(settings, 'condition', measured, spec);
    const expected = expectationOf(settings);
    return {
      // With an expected value, true is 1 as anywhere else.
      query: { ...query, ...(!holds && !expected && { counts_faults: true }) },
      condition: conditionOf(
        expected ?? (holds ? NO_FAULTS : { ...NO_FAULTS, rule: '= 0', bad: 'around' }),
        thresholds,
      ),
    };
  },
);

export const reconciliation = define(
  {
    source_query: text,
    target_query: text,
    target_connector_id: text.optional(),
    partition_grain,
    tolerance: text
      .optional()
      .describe('The difference that still passes, such as 5 or "0.1%" of the target.'),
  },
  ({ source_query, target_query, target_connector_id, partition_grain, tolerance }, spec) => {
    const thresholds = readThresholds(spec.threshold_config, 'count');
    if (tolerance && (thresholds.warn ?? thresholds.crit)) {
      throw new SpecError('configuration.tolerance', 'give it or thresholds, not both');
    }
    const levels = conditionOf(NO_FAULTS, thresholds) as {
      must_be?: string;
      warn?: { must_be: string };
    };
    const inUnit = (rule: string): string => rule + (thresholds.isPercent ? '%' : '');
    const against = {
      data_source_id: sourceOf(target_connector_id ?? spec.connector_id),
      sql: target_query,
    };
    return {
      query: {
        type: 'reconciliation',
        data_source_id: sourceOf(spec.connector_id),
        sql: source_query,
        partition_grain,
        absolute: true,
        against,
      },
      condition: tolerance
        ? { max: tolerance }
        : {
            must_be: levels.must_be && inUnit(levels.must_be),
            warn: levels.warn && { must_be: inUnit(levels.warn.must_be) },
          },
    };
  },
);

export const anomaly = define(
  {
    ...sql,
    ...groupedRows,
    metric: text.optional(),
    sensitivity: text.optional(),
    direction: z.enum(['both', 'up', 'down']).optional(),
    min_change: text.optional(),
    history: text.optional().describe('With thresholds, which then bound the z-score.'),
  },
  (settings, spec) => {
    const {
      metric = settings.sql_query ? undefined : 'row_count',
      sensitivity,
      direction,
      min_change,
      history,
    } = settings;
    const query = sqlOrTable(settings, 'metric', metric ? { metric } : undefined, spec);
    const thresholds = numberThresholds(spec);
    const isZScore = (thresholds.warn ?? thresholds.crit) !== null;
    const unused = firstKeySet(isZScore ? { sensitivity, direction, min_change } : { history });
    if (unused) {
      throw new SpecError(
        `configuration.${unused}`,
        `it has no effect ${isZScore ? 'beside' : 'without'} thresholds, which bound the z-score`,
      );
    }
    const condition = isZScore
      ? { type: 'z_score', ...conditionOf({ ...NO_FAULTS, bad: 'around' }, thresholds), history }
      : { type: 'anomaly', sensitivity, direction, min_change };
    return { query, condition };
  },
);
