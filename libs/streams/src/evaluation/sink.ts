import type { Evaluation, StreamCheck } from '#libs/engine';

/** One check's results for one window: one result for each of the window's keys. */
export interface WindowVerdicts {
  check: StreamCheck;
  /** Null for a result about the stream itself, such as an error or an idle time. */
  window: { startMs: number; endMs: number } | null;
  evaluations: Evaluation[];
}

/** Takes results as they are judged. Judging waits for it, so a slow sink applies backpressure. */
export type Sink = (verdicts: WindowVerdicts[]) => Promise<void>;
