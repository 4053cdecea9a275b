import type { StreamCheck } from '#libs/engine';
import { dataSourceOf } from '#libs/model';
import { stringifyJson } from '#libs/records';
import { type Result, type Summary, tally } from '#libs/results';
import type { Sink, StreamProcessor } from '#libs/streams';
import { oneLine } from '#libs/text';
import type { Output } from '../records/output.js';
import { resultLines } from '../records/result-line.js';
import { StreamAlerts } from '../records/stream-alerts.js';

const MAX_LOGGED_EVENTS = 5;

/** Prints a line for people on stderr. `assay stream` keeps stdout for its results. */
export function printNote(line: string): void {
  process.stderr.write(`${oneLine(line)}\n`);
}

function isError({ result }: { result: Result }): boolean {
  return result.status === 'error';
}

/**
 * Returns a sink that prints the results and alerts of windows, and counts the results in
 * `summary`. It throws after the first window in which a critical check has an error.
 */
export function printingSink(
  checks: readonly StreamCheck[],
  stdout: Output,
  summary: Summary,
  signal: AbortSignal,
): Sink {
  const alerts = new StreamAlerts(checks);
  return async (windows) => {
    signal.throwIfAborted();
    const brokenIndex = windows.findIndex(
      ({ check, evaluations }) => check.isCritical && evaluations.some(isError),
    );
    const broken = windows[brokenIndex];
    const shown = broken ? windows.slice(0, brokenIndex + 1) : windows;

    for (const { evaluations } of shown) {
      for (const { result } of evaluations) {
        tally(summary, result);
      }
    }
    await stdout.write(shown.map(({ evaluations }) => resultLines(evaluations)).join(''));
    alerts.linesFor(shown).forEach(printNote);

    if (broken) {
      const { check, evaluations } = broken;
      const cause = evaluations.find(isError)?.result.message;
      throw new Error(
        oneLine(`the critical check "${check.name}" on ${dataSourceOf(check)} broke: ${cause}`),
      );
    }
  };
}

/** Reports the rejected events of one input: the first few on stderr, and all in `file`. */
export class RejectionLog {
  private count = 0;

  /** With `namesInput`, each line of the file says which input it comes from. */
  constructor(
    private readonly inputName: string,
    private readonly file: Output | null,
    private readonly options: { namesInput: boolean },
  ) {}

  /** Takes the events that the processors have rejected since the last call, and reports them. */
  async collectFrom(processors: readonly StreamProcessor[]): Promise<void> {
    const rejections = processors.flatMap((processor) => processor.takeDeadLetters());
    for (const { position, reasons } of rejections) {
      this.count += 1;
      if (this.count <= MAX_LOGGED_EVENTS) {
        printNote(`${this.inputName}:${position}: ${reasons.join('; ')}`);
      }
    }
    if (!this.file) {
      return;
    }

    const origin = this.options.namesInput ? { input: this.inputName } : {};
    const lines = rejections.map(
      ({ position, reasons, record }) =>
        `${stringifyJson({ ...origin, position, reasons, record })}\n`,
    );
    // Streams that share an input may reject the same event for the same reasons.
    await this.file.write([...new Set(lines)].join(''));
  }
}
