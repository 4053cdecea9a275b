/** From best to worst. */
export const STATUSES = ['pass', 'skipped', 'warning', 'fail', 'error'] as const;
export type Status = (typeof STATUSES)[number];

export const REASONS = ['no_data', 'not_enough_history', 'client_error', 'internal_error'] as const;
export type Reason = (typeof REASONS)[number];

/** The values that would have passed; null where there is no bound. */
export interface ExpectedRange {
  min: number | null;
  max: number | null;
}

/** One verdict on one partition. The field names are the public JSON's. */
export interface Result {
  check_id: string;
  name: string;
  ds: string | null;
  group: Record<string, string | null> | null;
  /**
   * The window of a stream's result, as ISO text, or as numbers if the time column has numbers. It
   * is null for a fault of the whole stream.
   */
  window_start?: string | number | null;
  window_end?: string | number | null;
  status: Status;
  reason: Reason | null;
  value: number | null;
  /** The digits of `value`, present only where a double would lose some. */
  exact_value?: string;
  score: number | null;
  expected: ExpectedRange | null;
  rows_tested: number | null;
  message: string;
  sql: string | null;
  samples: Record<string, string | null>[] | null;
  explanation: string | null;
  duration_ms: number;
}

/** A result without a verdict, for the caller to complete. */
export function blankResult(
  check: { id: string; name: string },
  ds: string | null,
): Omit<Result, 'status' | 'message'> {
  return {
    check_id: check.id,
    name: check.name,
    ds,
    group: null,
    reason: null,
    value: null,
    score: null,
    expected: null,
    rows_tested: null,
    sql: null,
    samples: null,
    explanation: null,
    duration_ms: 0,
  };
}

export function errorResult(
  check: { id: string; name: string },
  ds: string | null,
  reason: 'client_error' | 'internal_error',
  message: string,
): Result {
  return { ...blankResult(check, ds), status: 'error', reason, message };
}

/** Formats a group as "country = DE, platform = NULL". */
export function formatGroup(group: NonNullable<Result['group']>): string {
  return Object.entries(group)
    .map(([column, value]) => `${column} = ${value === '' ? "''" : (value ?? 'NULL')}`)
    .join(', ');
}
