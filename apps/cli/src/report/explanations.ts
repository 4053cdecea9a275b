import { explain, type Explainable, type ExplainOptions } from '#libs/engine';
import { messageWithoutValues } from '#libs/sources';
import { counted, oneLine } from '#libs/text';
import { Progress } from './progress.js';

/** Writes explanations into the results. A failure to explain is only a warning. */
export async function addExplanations(
  evaluations: readonly Explainable[],
  options: ExplainOptions,
): Promise<void> {
  const failures = evaluations.filter(({ explainRequest }) => explainRequest);
  const requests = failures.flatMap(({ explainRequest }) => explainRequest ?? []);

  const faults = new Set<string>();
  const progress = new Progress(() => `Explaining ${counted(requests.length, 'failure')}`);
  const sentences = await explain(requests, {
    ...options,
    onFault: (error) => faults.add(messageWithoutValues(error)),
  });
  progress.stop();

  for (const [index, { result }] of failures.entries()) {
    result.explanation = sentences[index] ?? null;
  }
  for (const fault of faults) {
    process.stderr.write(`assay: warning: could not explain a failure: ${oneLine(fault)}\n`);
  }
}
