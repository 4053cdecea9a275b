import { counted } from '#libs/text';
import { countOf, type SodaOutcome, type SodaRun } from './run.js';

/** Scripts search Soda's log for these words, so they are Soda's. */
const SECTIONS = [
  ['pass', 'PASSED'],
  ['warn', 'WARNED'],
  ['fail', 'FAILED'],
  [null, 'NOT EVALUATED'],
] as const;

function headingOf({ declaration: { imported, check } }: SodaOutcome): string {
  return [imported?.dataset.heading, check?.query.source].filter(Boolean).join(' in ');
}

function checkLines(
  { label, outcome, result }: SodaOutcome,
  word: string,
  isVerbose: boolean,
): string[] {
  // A whole number is shown with all its digits, and a fraction as a double.
  const value = result.exact_value?.includes('.')
    ? result.value
    : (result.exact_value ?? result.value);
  const diagnosis = value === null ? result.message : `check_value: ${value}`;

  const details: string[] = [];
  if (outcome !== 'pass' || isVerbose) {
    details.push(diagnosis);
  }
  if (isVerbose && result.sql !== null) {
    details.push(...result.sql.split('\n'));
  }
  return [`      ${label} [${word}]`, ...details.map((line) => `        ${line}`)];
}

function closingLine(run: SodaRun): string {
  const failures = counted(countOf(run, 'fail'), 'failure');
  const warnings = counted(countOf(run, 'warn'), 'warning');
  const errors = counted(run.errors.length, 'error');
  const passes = `${countOf(run, 'pass')} pass.`;
  if (run.errors.length > 0) {
    return `Oops! ${errors}. ${failures}. ${warnings}. ${passes}`;
  }
  // Here Soda says "1 failures".
  if (countOf(run, 'fail') > 0) {
    return `Oops! ${countOf(run, 'fail')} failures. ${warnings}. ${errors}. ${passes}`;
  }
  if (countOf(run, 'warn') > 0) {
    return `Only ${warnings}. ${failures}. ${errors}. ${passes}`;
  }
  return countOf(run, null) > 0
    ? 'Apart from the checks that have not been evaluated, no failures, no warnings and no errors.'
    : 'All is good. No failures. No warnings. No errors.';
}

/** The log of `soda scan`, in the words and layout that Soda uses. */
export function scanSummary(run: SodaRun, isVerbose: boolean): string[] {
  const lines = [...run.warnings, 'Scan summary:'];
  const total = run.outcomes.length;
  for (const [wanted, word] of SECTIONS) {
    const outcomes = run.outcomes.filter(({ outcome }) => outcome === wanted);
    if (outcomes.length > 0) {
      lines.push(`${outcomes.length}/${total} ${total === 1 ? 'check' : 'checks'} ${word}: `);
    }
    for (const heading of new Set(outcomes.map(headingOf))) {
      const underHeading = outcomes.filter((outcome) => headingOf(outcome) === heading);
      lines.push(
        `    ${heading}`,
        ...underHeading.flatMap((outcome) => checkLines(outcome, word, isVerbose)),
      );
    }
  }

  if (countOf(run, null) > 0) {
    lines.push(`${countOf(run, null)} checks not evaluated.`);
  }
  return run.errors.length > 0
    ? [...lines, `${run.errors.length} errors.`, closingLine(run), 'ERRORS:', ...run.errors]
    : [...lines, closingLine(run)];
}
