import type { Result } from '#libs/results';
import { messageWithoutValues } from '#libs/sources';
import type { Reading } from '../measurement.js';

/**
 * Gives a result its failed rows. If they cannot be fetched, the verdict stands and the message
 * says why.
 */
export async function attachSample({
  result,
  sample,
}: {
  result: Result;
  sample?: Reading['sample'];
}): Promise<void> {
  try {
    result.samples = (await sample?.()) ?? null;
  } catch (error) {
    // A message is sent further and kept longer than failed rows are, so it never quotes one.
    result.message += `; the failed rows could not be fetched: ${messageWithoutValues(error)}`;
  }
}
