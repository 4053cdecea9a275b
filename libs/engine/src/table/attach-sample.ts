import type { Result } from '#libs/results';
import { messageWithoutValues } from '#libs/sources';
import type { GroupReading } from '../measuring/measurement.js';

/** Each sample is a query, so only so many of a task's failures get one. */
const MAX_SAMPLED_GROUPS = 10;

interface ResultWithSample {
  result: Result;
  sample?: GroupReading['sample'];
}

/**
 * Gives a result its failed rows. If they cannot be fetched, the verdict stands and the message
 * says why.
 */
export async function attachSample({ result, sample }: ResultWithSample): Promise<void> {
  try {
    result.samples = (await sample?.()) ?? null;
  } catch (error) {
    // A message is sent further and kept longer than failed rows are, so it never quotes one.
    result.message += `; the failed rows could not be fetched: ${messageWithoutValues(error)}`;
  }
}

/** Attaches failed rows to the results of a task's latest partition that fails or warns. */
export async function attachLatestSamples(evaluations: readonly ResultWithSample[]): Promise<void> {
  const failing = evaluations.filter(
    ({ result, sample }) => sample && (result.status === 'fail' || result.status === 'warning'),
  );
  const latestDs = failing.at(-1)?.result.ds;
  const latest = failing.filter(({ result }) => result.ds === latestDs);

  // An alert links to the last result of the worst status, so that one must get a sample.
  const warnings = latest.filter(({ result }) => result.status === 'warning');
  const failures = latest.filter(({ result }) => result.status === 'fail');
  await Promise.all([...warnings, ...failures].slice(-MAX_SAMPLED_GROUPS).map(attachSample));
}
