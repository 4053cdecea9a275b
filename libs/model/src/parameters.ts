import { parseExact } from '#libs/results';
import type { Variables } from '#libs/sql';
import { normalizeMoment, wallClock } from '#libs/time';

type Given = Variables[string];

/** Dates that stand for the time of each run. */
const TODAY = 'CURRENT_DATE';
const NOW = 'CURRENT_TIMESTAMP';

function readDate(given: Given): Given | null {
  const word = String(given).trim().toUpperCase().replace(/\(\)$/, '');
  if (word === TODAY || word === 'TODAY') {
    return TODAY;
  }
  return word === NOW || word === 'NOW' ? NOW : normalizeMoment(String(given));
}

const TYPES = {
  string: { words: 'text', read: (given: Given): Given | null => String(given) },
  number: {
    words: 'a number',
    read: (given: Given): Given | null => {
      const number = parseExact(String(given));
      // Digits that a double would lose stay text, which engines read as the column's type.
      return number?.isFinite()
        ? number.eq(number.toNumber()) && number.abs().lt(2 ** 53)
          ? number.toNumber()
          : number.toFixed()
        : null;
    },
  },
  date: {
    words: 'a date such as 2025-03-01, an ISO time, or CURRENT_DATE',
    read: readDate,
  },
  boolean: {
    words: 'true or false',
    read: (given: Given): Given | null =>
      /^(true|false)$/i.test(String(given)) ? /^t/i.test(String(given)) : null,
  },
};

export interface Parameter {
  type: keyof typeof TYPES;
  /** Null if a value must be given. */
  default: Given | null;
  description: string | null;
  /** Whose clocks say what CURRENT_DATE is. Absent for UTC. */
  timezone?: string;
}

/** Throws an error that says what the type takes. */
export function asType(type: Parameter['type'], given: Given): Given {
  const value = TYPES[type].read(given);
  if (value === null) {
    throw new Error(`expected ${TYPES[type].words}, found ${JSON.stringify(given)}`);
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
  const declared = Object.entries(parameters).flatMap(([name, parameter]): [string, Given][] => {
    const value = Object.hasOwn(given, name) ? given[name] : parameter.default;
    return value === undefined || value === null ? [] : [[name, asType(parameter.type, value)]];
  });
  return declared.length > 0 ? { ...given, ...Object.fromEntries(declared) } : given;
}

/** As `withParameters`, and with CURRENT_DATE and CURRENT_TIMESTAMP as they are at `now`. */
export function parametersAt(
  parameters: Readonly<Record<string, Parameter>>,
  given: Variables,
  now: Date,
): Variables {
  const values = withParameters(parameters, given);
  const dates = Object.entries(parameters).flatMap(
    ([name, { type, timezone = 'UTC' }]): [string, Given][] => {
      if (type !== 'date' || (values[name] !== TODAY && values[name] !== NOW)) {
        return [];
      }
      const time = wallClock(now, timezone);
      return [[name, values[name] === TODAY ? time.slice(0, 10) : time.replace(' ', 'T')]];
    },
  );
  return dates.length > 0 ? { ...values, ...Object.fromEntries(dates) } : values;
}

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

export function fitsParameters(
  parameters: Readonly<Record<string, Parameter>>,
  given: Variables,
): boolean {
  return Object.entries(parameters).every(
    ([name, { type }]) =>
      !Object.hasOwn(given, name) || TYPES[type].read(given[name] as Given) !== null,
  );
}
