/** A count with its noun, such as "1 check" or "1,200 checks". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${groupDigits(String(count))} ${count === 1 ? noun : plural}`;
}

/** Puts commas into the whole part of a decimal number. */
export function groupDigits(digits: string): string {
  return digits.replace(/^-?\d+/, (whole) =>
    whole.replace(/\B/g, (_, offset: number) =>
      offset > 0 && (whole.length - offset) % 3 === 0 ? ',' : '',
    ),
  );
}

/** Shortens a text to `length` with an ellipsis, and never splits a surrogate pair. */
export function truncate(text: string, length: number): string {
  return text.length <= length
    ? text
    : `${text.slice(0, length - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

/**
 * Users' text on one line, without the control characters that would steer a terminal or forge a
 * log line.
 */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}

/** Whether PostgreSQL can hold the text: it refuses NUL and half of a surrogate pair. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && !/\p{Surrogate}/u.test(text);
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses has no message of its own.
  if (error instanceof AggregateError && error.message === '') {
    return error.errors.map(messageOf).join('; ');
  }
  return error instanceof Error ? error.message : String(error);
}
