import {
  type Change,
  FEWEST_BASELINE_POINTS,
  historyDepth,
  parseThreshold,
  placeholderName,
  placeholdersOf,
  type Rule,
  rulesOf,
  type Unit,
  type ZScore,
} from '#libs/conditions';
import { leavesOf, measureNamed, soleMeasure } from '#libs/measures';
import {
  type Check,
  groupColumnsOf,
  historyCalendarOf,
  ownSide,
  partsOf,
  sameWeekdayFault,
  stepOf,
  type StreamQuery,
  variablesOf,
  whyNotRunnable,
} from '#libs/model';
import { PARTITION_VARIABLES } from '#libs/sql';
import { counted } from '#libs/text';
import { normalizeAnyMoment, toMilliseconds } from '#libs/time';

const MOST_HISTORY_PARTITIONS = 20_000;

type Body = Omit<Check, 'id' | 'name'>;

export interface Incoherence {
  path: string[];
  message: string;
}

function streamHistoryFault(query: StreamQuery, condition: Change | ZScore): string | null {
  const fewest = condition.type === 'z_score' ? FEWEST_BASELINE_POINTS : 1;
  const depth = condition.history
    ? Math.floor(toMilliseconds(condition.history) / stepOf(query.windows))
    : fewest;
  const isShort =
    depth < fewest && `it looks back ${counted(depth, 'window')}, and needs at least ${fewest}`;
  return isShort || sameWeekdayFault(query, condition);
}

/** A history too short ever to give a verdict would be a check that cannot fail. */
function historyFault(check: Body): string | null {
  const { condition } = check;
  if (condition?.type !== 'z_score' && condition?.type !== 'change') {
    return null;
  }
  if (check.query.type === 'stream') {
    return streamHistoryFault(check.query, condition);
  }
  const calendar = historyCalendarOf(check);
  const depth = historyDepth(condition, calendar);
  const fewest = condition.type === 'z_score' ? FEWEST_BASELINE_POINTS : 1;
  if (depth >= fewest && depth <= MOST_HISTORY_PARTITIONS) {
    return null;
  }
  const most = counted(MOST_HISTORY_PARTITIONS, 'partition');
  return `it looks back ${counted(depth, 'partition')} of one ${calendar.grain}, which must be from ${fewest} to ${most}`;
}

/**
 * Whether the metric could be in `unit`. Nothing is known of users' SQL, so there they are
 * believed.
 */
function allowsUnit({ query, condition }: Body, unit: Unit): boolean {
  if (condition?.type === 'z_score') {
    return false;
  }
  if (unit === 'time') {
    return (
      condition?.type === 'fixed_threshold' &&
      'metric' in query &&
      !!soleMeasure(query.metric)?.takesMoments
    );
  }
  if (unit === 'percent' && (condition?.type === 'change' || query.type === 'reconciliation')) {
    return true;
  }
  const side = ownSide(query);
  if (query.type === 'pushed') {
    return true;
  }
  if (!('metric' in side)) {
    return query.type === 'sql' && unit === 'percent';
  }
  const isArithmetic = side.metric.kind === 'operation';
  return (
    (isArithmetic && unit === 'percent') ||
    leavesOf(side.metric).some(({ name }) => {
      const measure = measureNamed(name);
      return (
        measure.unit === unit || (unit === 'percent' ? name === 'sql' : measure.hasUnitOfColumn)
      );
    })
  );
}

function ruleFault(check: Body, rule: Rule): string | null {
  const takesText =
    'metric' in check.query && soleMeasure(check.query.metric)?.candidates !== undefined;
  const members =
    rule.kind === 'set' && !takesText
      ? rule.values.filter((member) => !placeholderName(member))
      : [];
  const stray = members.find((member) => !parseThreshold(member));
  if (stray !== undefined && normalizeAnyMoment(stray)) {
    return 'a date is no member of a list; write a range or a comparison';
  }
  if (stray !== undefined) {
    return `"${stray}" is not a number, and only most_frequent can be text`;
  }

  const unit = [rule.unit, ...members.map((member) => parseThreshold(member)?.unit)].find(
    (used) => used && !allowsUnit(check, used),
  );
  if (unit === 'percent') {
    return 'this metric is not a percentage; use a measure such as missing_percent, or drop the %';
  }
  if (unit === 'time') {
    return 'only min and max are compared with a date, and by a fixed threshold';
  }
  return unit === 'seconds' ? 'this metric is not a duration; write the number out' : null;
}

/** What is wrong with a check although each of its parts is right. */
export function findIncoherence(check: Body): Incoherence[] {
  const { query, condition, parameters } = check;
  const used = [
    ...variablesOf(query),
    ...partsOf(check).flatMap((part) => placeholdersOf(part.condition)),
  ];
  const unset = used.find(
    (name) => !PARTITION_VARIABLES.includes(name) && (parameters[name]?.default ?? null) === null,
  );
  const faults: [string, string | null | false][] = [
    [
      condition && 'history' in condition && condition.history ? 'condition.history' : 'condition',
      historyFault(check),
    ],
    ...partsOf(check).flatMap((part) =>
      rulesOf(part.condition).map((rule): [string, string | null] => [
        'condition',
        ruleFault(part, rule),
      ]),
    ),
    [
      'condition',
      'fields' in query && condition?.type !== 'fixed_threshold' && 'fields take a fixed threshold',
    ],
    [
      'schedule',
      check.schedule !== null &&
        whyNotRunnable(query) !== null &&
        `there is nothing to run: ${whyNotRunnable(query)}`,
    ],
    [
      'query.metric',
      'moreMetrics' in query &&
        query.moreMetrics.length > 0 &&
        condition?.type !== 'anomaly' &&
        'a list of metrics needs the condition anomaly',
    ],
    [
      'query.metric',
      query.type === 'dsl' &&
        query.moreMetrics.length > 0 &&
        check.partitioning === null &&
        'a list of metrics needs a partition_column',
    ],
    [
      'schedule',
      check.schedule !== null &&
        unset !== undefined &&
        `a scheduled run has no value for {{ ${unset} }}; give it a default under parameters`,
    ],
    [
      'query.group_by',
      new Set(groupColumnsOf(query)).size < groupColumnsOf(query).length &&
        'it names a column twice',
    ],
  ];
  return faults.flatMap(([path, message]) => (message ? [{ path: path.split('.'), message }] : []));
}
