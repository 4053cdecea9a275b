import {
  type Change,
  historyDepth,
  MIN_BASELINE_POINTS,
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
  sameWeekdayFault,
  splitFieldTests,
  stepOf,
  type StreamQuery,
  variablesOf,
  whyNotRunnable,
} from '#libs/model';
import { PARTITION_VARIABLES } from '#libs/sql';
import { counted } from '#libs/text';
import { normalizeAnyMoment, toMilliseconds } from '#libs/time';

const MAX_HISTORY_PARTITIONS = 20_000;

type Body = Omit<Check, 'id' | 'name'>;

/** A disagreement between parts of a check, and the key at which to report it. */
export interface Conflict {
  path: string[];
  message: string;
}

function fewestPoints(condition: Change | ZScore): number {
  return condition.type === 'z_score' ? MIN_BASELINE_POINTS : 1;
}

function streamHistoryFault(query: StreamQuery, condition: Change | ZScore): string | null {
  const fewest = fewestPoints(condition);
  const depth = condition.history
    ? Math.floor(toMilliseconds(condition.history) / stepOf(query.windows))
    : fewest;
  if (depth < fewest) {
    return `it looks back ${counted(depth, 'window')}, and needs at least ${fewest}`;
  }
  return sameWeekdayFault(query, condition);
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
  const fewest = fewestPoints(condition);
  if (depth >= fewest && depth <= MAX_HISTORY_PARTITIONS) {
    return null;
  }
  const most = counted(MAX_HISTORY_PARTITIONS, 'partition');
  return `it looks back ${counted(depth, 'partition')} of one ${calendar.grain}, which must be from ${fewest} to ${most}`;
}

/**
 * Whether the metric could be in `unit`. The unit of users' SQL is unknown, so it may be percent.
 */
function allowsUnit({ query, condition }: Body, unit: Unit): boolean {
  if (condition?.type === 'z_score') {
    return false;
  }
  if (unit === 'time') {
    return (
      condition?.type === 'fixed_threshold' &&
      'metric' in query &&
      Boolean(soleMeasure(query.metric)?.takesMoments)
    );
  }
  if (unit === 'percent' && (condition?.type === 'change' || query.type === 'reconciliation')) {
    return true;
  }
  if (query.type === 'pushed') {
    return true;
  }

  const side = ownSide(query);
  if (!('metric' in side)) {
    return query.type === 'sql' && unit === 'percent';
  }
  if (side.metric.kind === 'operation' && unit === 'percent') {
    return true;
  }
  return leavesOf(side.metric).some(({ name }) => {
    const measure = measureNamed(name);
    if (measure.unit === unit) {
      return true;
    }
    return unit === 'percent' ? name === 'sql' : measure.hasUnitOfColumn;
  });
}

function historyPath({ condition }: Body): string[] {
  const hasHistory = condition && 'history' in condition && condition.history;
  return hasHistory ? ['condition', 'history'] : ['condition'];
}

function ruleFault(check: Body, rule: Rule): string | null {
  const takesText =
    'metric' in check.query && soleMeasure(check.query.metric)?.candidates !== undefined;
  const members =
    rule.kind === 'set' && !takesText
      ? rule.values.filter((member) => !placeholderName(member))
      : [];
  const nonNumber = members.find((member) => !parseThreshold(member));
  if (nonNumber !== undefined && normalizeAnyMoment(nonNumber)) {
    return 'a date is no member of a list; write a range or a comparison';
  }
  if (nonNumber !== undefined) {
    return `"${nonNumber}" is not a number, and only most_frequent can be text`;
  }

  const units = [rule.unit, ...members.map((member) => parseThreshold(member)?.unit)];
  const unit = units.find((used) => used && !allowsUnit(check, used));
  if (unit === 'percent') {
    return 'this metric is not a percentage; use a measure such as missing_percent, or drop the %';
  }
  if (unit === 'time') {
    return 'only min and max are compared with a date, and by a fixed threshold';
  }
  return unit === 'seconds' ? 'this metric is not a duration; write the number out' : null;
}

/** The first variable that the check uses and that has no default. */
function variableWithoutDefault(check: Body): string | undefined {
  const used = [
    ...variablesOf(check.query),
    ...splitFieldTests(check).flatMap((part) => placeholdersOf(part.condition)),
  ];
  return used.find(
    (name) =>
      !PARTITION_VARIABLES.includes(name) && (check.parameters[name]?.default ?? null) === null,
  );
}

/** Finds the mistakes of a check whose parts are each valid, but do not fit together. */
export function findConflicts(check: Body): Conflict[] {
  const { query, condition, schedule } = check;
  const conflicts: Conflict[] = [];
  const report = (path: string[], message: string | null): void => {
    if (message) {
      conflicts.push({ path, message });
    }
  };

  report(historyPath(check), historyFault(check));
  for (const part of splitFieldTests(check)) {
    for (const rule of rulesOf(part.condition)) {
      report(['condition'], ruleFault(part, rule));
    }
  }
  if ('fields' in query && condition?.type !== 'fixed_threshold') {
    report(['condition'], 'fields take a fixed threshold');
  }

  const notRunnable = whyNotRunnable(query);
  if (schedule !== null && notRunnable !== null) {
    report(['schedule'], `there is nothing to run: ${notRunnable}`);
  }

  const hasSeveralMetrics = 'moreMetrics' in query && query.moreMetrics.length > 0;
  if (hasSeveralMetrics && condition?.type !== 'anomaly') {
    report(['query', 'metric'], 'a list of metrics needs the condition anomaly');
  }
  if (hasSeveralMetrics && query.type === 'dsl' && check.partitioning === null) {
    report(['query', 'metric'], 'a list of metrics needs a partition_column');
  }

  const unset = variableWithoutDefault(check);
  if (schedule !== null && unset !== undefined) {
    report(
      ['schedule'],
      `a scheduled run has no value for {{ ${unset} }}; give it a default under parameters`,
    );
  }

  const groupColumns = groupColumnsOf(query);
  if (new Set(groupColumns).size < groupColumns.length) {
    report(['query', 'group_by'], 'it names a column twice');
  }
  return conflicts;
}
