import { rulesOf } from '#libs/conditions';
import { asType, calendarOf, type Check, parametersAt, variableNamesOf } from '#libs/model';
import { PARTITION_VARIABLES, type Variables } from '#libs/sql';
import { counted, messageOf, nearest } from '#libs/text';
import { type Calendar, partitionsIn, type Span, spanLength, toInstant } from '#libs/time';
import type { MeasureRequest } from './measuring/measurement.js';

const MAX_PARTITIONS = 20_000;

/** A check on the whole table has this one partition. */
export const WHOLE_TABLE = 0;

/** One check, on some partitions. */
export interface Task {
  check: Check;
  span: Span;
  variables: Variables;
}

/** Dates or times in the form that `normalizeMoment` gives, ends included. */
export interface Period {
  from: string;
  to: string;
}

/** The caller asked for something that cannot be run. `field` names the input at fault. */
export class RequestError extends Error {
  override readonly name = 'RequestError';

  constructor(
    readonly field: string,
    message: string,
  ) {
    super(message);
  }
}

function validateVariables({ parameters }: Check, variables: Variables): void {
  for (const [name, value] of Object.entries(variables)) {
    try {
      if (PARTITION_VARIABLES.includes(name)) {
        throw new Error('it comes from the partition, and cannot be set');
      }
      if (Object.hasOwn(parameters, name) && parameters[name]) {
        asType(parameters[name].type, value);
      }
    } catch (error) {
      throw new RequestError(`variables.${name}`, `the variable "${name}": ${messageOf(error)}`);
    }
  }
}

function endsBeforeItsFirstDay({ from, to }: Period): boolean {
  return toInstant(to, 'UTC') < toInstant(from.slice(0, 10), 'UTC');
}

/**
 * Makes the task that runs a check over a period. Without a period, it takes the last partition
 * that was complete at `now`. Throws a `RequestError` for bad variables or a bad period.
 */
export function taskFor(
  check: Check,
  period: Period | null,
  now: Date,
  variables: Variables,
): Task {
  validateVariables(check, variables);

  const calendar = calendarOf(check);
  const latest = calendar?.lastCompleteAt(now) ?? WHOLE_TABLE;
  const span =
    calendar && period ? calendar.between(period.from, period.to) : { first: latest, last: latest };

  // A check on the whole table ignores the period, but a reversed one is still refused.
  const isReversed = period !== null && !calendar && endsBeforeItsFirstDay(period);
  if (isReversed || spanLength(span) === 0) {
    throw new RequestError(
      'to',
      `the range ends (${period?.to}) before it begins (${period?.from})`,
    );
  }
  if (spanLength(span) > MAX_PARTITIONS) {
    const size = counted(spanLength(span), 'partition');
    throw new RequestError(
      'to',
      `the range is ${size} of "${check.name}"; the limit is ${counted(MAX_PARTITIONS, 'partition')}`,
    );
  }
  return { check, span, variables };
}

/** The `ds` of each result that the task gives. */
export function dsOf({ check, span }: Task): (string | null)[] {
  const calendar = calendarOf(check);
  return partitionsIn(span).map((partition) => calendar?.ds(partition) ?? null);
}

/** Adds the `ds` and `next_ds` of a partition to the variables. */
export function variablesAt(
  partition: number,
  calendar: Calendar | null,
  variables: Variables,
): Variables {
  return calendar
    ? { ...variables, ds: calendar.ds(partition), next_ds: calendar.ds(partition + 1) }
    : variables;
}

/** The request that measures a task's query on these partitions. */
export function requestFor(
  { check, variables }: Task,
  partitions: number[],
  now: Date,
): MeasureRequest {
  const { query, samples, parameters } = check;
  return {
    query,
    calendar: calendarOf(check),
    partitions,
    variables: parametersAt(parameters, variables, now),
    samples,
    now,
    expectsMoment: rulesOf(check.condition).some((rule) => rule.unit === 'time'),
  };
}

/**
 * Throws if no check reads a variable whose name is close to that of an unset parameter. Such a
 * typo would silently leave the parameter at its default.
 */
export function refuseMistypedVariables(checks: readonly Check[], variables: Variables): void {
  const given = Object.keys(variables);
  if (given.length === 0) {
    return;
  }

  const used = new Set(checks.flatMap(variableNamesOf));
  const unset = [...used].filter(
    (name) =>
      !given.includes(name) && checks.some((check) => Object.hasOwn(check.parameters, name)),
  );
  const unused = given.filter((name) => !used.has(name));
  for (const name of unused) {
    const meant = nearest(name, unset);
    if (meant) {
      throw new RequestError(
        `variables.${name}`,
        `no check reads the variable "${name}"; did you mean "${meant}"?`,
      );
    }
  }
}
