import { parseExact } from '#libs/results';
import type { Variables } from '#libs/sql';
import { normalizeMoment, wallClock } from '#libs/time';

type VariableValue = Variables[string];

/** Dates that stand for the time of each run. */
const TODAY = 'CURRENT_DATE';
const NOW = 'CURRENT_TIMESTAMP';

function readDate(given: VariableValue): VariableValue | null {
  const word = String(given).trim().toUpperCase().replace(/\(\)$/, '');
  if (word === TODAY || word === 'TODAY') {
    return TODAY;
  }
  return word === NOW || word === 'NOW' ? NOW : normalizeMoment(String(given));
}

function readNumber(given: VariableValue): VariableValue | null {
  const number = parseExact(String(given));
  if (!number?.isFinite()) {
    return null;
  }
  // Digits that a double would lose stay text, which engines read as the column's type.
  const fitsDouble = number.eq(number.toNumber()) && number.abs().lt(2 ** 53);
  return fitsDouble ? number.toNumber() : number.toFixed();
}

function readBoolean(given: VariableValue): VariableValue | null {
  const text = String(given);
  return /^(true|false)$/i.test(text) ? /^t/i.test(text) : null;
}

/** The types of parameter. `read` returns null for a value that is not of the type. */
const TYPES = {
  string: { expected: 'text', read: (given: VariableValue): VariableValue | null => String(given) },
  number: { expected: 'a number', read: readNumber },
  date: { expected: 'a date such as 2025-03-01, an ISO time, or CURRENT_DATE', read: readDate },
  boolean: { expected: 'true or false', read: readBoolean },
};

/** A variable that a check declares. */
export interface Parameter {
  type: keyof typeof TYPES;
  /** Null if a value must be given. */
  default: VariableValue | null;
  description: string | null;
  /** The time zone in which CURRENT_DATE is read. Absent for UTC. */
  timezone?: string;
}

/** Converts a value to the type, or throws an error that says what the type accepts. */
export function asType(type: Parameter['type'], given: VariableValue): VariableValue {
  const value = TYPES[type].read(given);
  if (value === null) {
    throw new Error(`expected ${TYPES[type].expected}, found ${JSON.stringify(given)}`);
  }
  return value;
}

/**
 * The given variables, in their declared types, with defaults for the rest. Throws on a value of
 * the wrong type.
 */
export function withParameters(
  parameters: Readonly<Record<string, Parameter>>,
  given: Variables,
): Variables {
  const declared: [string, VariableValue][] = [];
  for (const [name, parameter] of Object.entries(parameters)) {
    const value = Object.hasOwn(given, name) ? given[name] : parameter.default;
    if (value !== undefined && value !== null) {
      declared.push([name, asType(parameter.type, value)]);
    }
  }
  return declared.length > 0 ? { ...given, ...Object.fromEntries(declared) } : given;
}

/** As `withParameters`, and with CURRENT_DATE and CURRENT_TIMESTAMP as they are at `now`. */
export function parametersAt(
  parameters: Readonly<Record<string, Parameter>>,
  given: Variables,
  now: Date,
): Variables {
  const values = withParameters(parameters, given);
  const dates: [string, VariableValue][] = [];
  for (const [name, { type, timezone = 'UTC' }] of Object.entries(parameters)) {
    const value = values[name];
    if (type === 'date' && (value === TODAY || value === NOW)) {
      const time = wallClock(now, timezone);
      dates.push([name, value === TODAY ? time.slice(0, 10) : time.replace(' ', 'T')]);
    }
  }
  return dates.length > 0 ? { ...values, ...Object.fromEntries(dates) } : values;
}

/** Sets the time zone of the date parameters. */
export function inTimeZone(
  parameters: Record<string, Parameter>,
  timezone: string,
): Record<string, Parameter> {
  const zoned = (parameter: Parameter): Parameter =>
    parameter.type === 'date' && timezone !== 'UTC' ? { ...parameter, timezone } : parameter;
  return Object.fromEntries(
    Object.entries(parameters).map(([name, parameter]) => [name, zoned(parameter)]),
  );
}

/** Whether each given value is of its parameter's type. */
export function fitsParameters(
  parameters: Readonly<Record<string, Parameter>>,
  given: Variables,
): boolean {
  return Object.entries(parameters).every(
    ([name, { type }]) =>
      !Object.hasOwn(given, name) || TYPES[type].read(given[name] as VariableValue) !== null,
  );
}
