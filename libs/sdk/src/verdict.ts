import {
  BadDataError,
  CouldNotRunError,
  NoVerdictError,
  RefusedError,
  RunCancelledError,
} from './errors.js';
import type { Result, Run, VerdictOptions } from './types.js';

const MAX_LISTED = 5;

/** The statuses that do not block. Throws if `allow` is invalid. */
export function passingStatuses({ allow = ['warning'] }: VerdictOptions): string[] {
  const statuses = [...allow];
  if (statuses.some((status) => status !== 'warning' && status !== 'skipped')) {
    throw new RefusedError('allow: expected a list of "warning" and "skipped"', null, 'allow');
  }
  return ['pass', ...statuses];
}

function describe(run: Run, headline: string, results: readonly Result[]): string {
  const lines = results.slice(0, MAX_LISTED).map(({ name, ds, group, message }) => {
    const place = [ds, group && JSON.stringify(group)].filter(Boolean).join(', ');
    return `  ${name}${place && ` (${place})`}: ${message}`;
  });
  if (results.length > MAX_LISTED) {
    lines.push(`  and ${results.length - MAX_LISTED} more`);
  }
  return [`run ${run.id} ${headline}:`, ...lines].join('\n');
}

/**
 * Returns the run if it shows that the data is good, and otherwise throws the `NotPassedError` that
 * says why.
 */
export function requirePass(run: Run, options: VerdictOptions = {}): Run {
  const passing = passingStatuses(options);
  if (run.state === 'cancelled') {
    throw new RunCancelledError(`run ${run.id} was cancelled`, run);
  }
  if (run.state !== 'done') {
    throw new NoVerdictError(`run ${run.id} has not ended`, run);
  }
  if (run.results.length === 0) {
    throw new NoVerdictError(`run ${run.id} has no results`, run);
  }

  const blocking = run.results.filter(({ status }) => !passing.includes(status));
  // Bad data comes first: it stays bad whatever the checks that could not run would have said.
  const bad = blocking.filter(({ status }) => status === 'fail' || status === 'warning');
  if (bad.length > 0) {
    throw new BadDataError(describe(run, 'found bad data', bad), run, bad);
  }
  const errors = blocking.filter(({ status }) => status === 'error');
  if (errors.length > 0) {
    throw new CouldNotRunError(describe(run, 'could not run a check', errors), run, errors);
  }
  if (blocking.length > 0) {
    throw new NoVerdictError(describe(run, 'gave no verdict', blocking), run, blocking);
  }
  return run;
}
