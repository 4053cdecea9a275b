import { optionFor } from '../data-file-error.js';

/**
 * Numbers that are likely to be dates, with the `date_format` that reads them. Excel's days are
 * those of 1927 to 2173.
 */
const DATES_AS_NUMBERS = [
  {
    pattern: /^[1-9]\d{4}(?:[.,]\d+)?$/,
    format: 'excel',
    meaning: "a spreadsheet's counts of days",
  },
  { pattern: /^(?:19|20)\d\d[01]\d[0-3]\d$/, format: 'YYYYMMDD', meaning: 'dates' },
];

/** What to set if a column's numbers, of which this is one, are dates. */
export function cureForNumberAsDate(column: string, example: string): string | undefined {
  const kind = DATES_AS_NUMBERS.find(({ pattern }) => pattern.test(example));
  return (
    kind && `if these are ${kind.meaning}, set ${optionFor('date_format', column, kind.format)}`
  );
}
