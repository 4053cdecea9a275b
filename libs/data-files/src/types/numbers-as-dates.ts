import { optionFor } from '../data-file-error.js';

/**
 * Numbers that are likely to be dates, with the `date_format` that reads them. Five digits cover
 * Excel's days from 1927 to 2173.
 */
const DATES_AS_NUMBERS = [
  {
    pattern: /^[1-9]\d{4}(?:[.,]\d+)?$/,
    format: 'excel',
    meaning: "a spreadsheet's counts of days",
  },
  { pattern: /^(?:19|20)\d\d[01]\d[0-3]\d$/, format: 'YYYYMMDD', meaning: 'dates' },
];

/** Suggests a `date_format` for a column of numbers, if `example` looks like a date. */
export function suggestDateFormat(column: string, example: string): string | undefined {
  const known = DATES_AS_NUMBERS.find(({ pattern }) => pattern.test(example));
  if (!known) {
    return undefined;
  }
  return `if these are ${known.meaning}, set ${optionFor('date_format', column, known.format)}`;
}
