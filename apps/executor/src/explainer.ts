import { setTimeout as delay } from 'node:timers/promises';
import { Inject, Injectable, Logger } from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { explain } from '#libs/engine';
import { CONFIG } from '#libs/service';
import { messageWithoutValues, Sources } from '#libs/sources';
import { Store, type Unexplained } from '#libs/store';
import { messageOf } from '#libs/text';
import { Clock } from '#libs/time';

/**
 * Between tries for a slot. After a run ends, it also gives the API time to answer the run's
 * poller.
 */
const PAUSE_MS = 250;
/** How often a running explanation looks whether a run wants its slot. */
const WATCH_MS = 50;
/**
 * How long a failure waits for its run's end and a slot. After that the table may no longer be as
 * it was.
 */
const PATIENCE_MS = 60_000;
/** Leads are held in memory, so a flood of failures goes unexplained past this many. */
const MOST_WAITING = 2000;

type Waiting = Unexplained & { until: number };

/**
 * Explains failures after their runs have ended, in a slot of the source that it gives up whenever
 * a run needs it. Nothing of this is durable: if the executor dies, the notices are let go
 * unexplained when their hold runs out.
 */
@Injectable()
export class Explainer {
  private readonly logger = new Logger('Executor');
  private readonly waiting = new Map<string, Set<Waiting>>();
  private readonly workers = new Set<Promise<void>>();
  private readonly stopping = new AbortController();

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly store: Store,
    private readonly sources: Sources,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  /**
   * One worker for each source takes all that waits together, so that a spike of failures shares
   * its queries.
   */
  async accept(source: string, failures: readonly Unexplained[]): Promise<void> {
    const queue = this.waiting.get(source) ?? new Set();
    if (failures.length === 0 || this.stopping.signal.aborted || queue.size >= MOST_WAITING) {
      return this.record(failures);
    }
    for (const failure of failures) {
      queue.add({ ...failure, until: performance.now() + PATIENCE_MS });
    }
    if (this.waiting.has(source)) {
      return;
    }
    this.waiting.set(source, queue);
    const worker = this.work(source, queue).finally(() => this.workers.delete(worker));
    this.workers.add(worker);
  }

  /** Cancels its queries, and lets the alerts go without the explanations that are left. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.workers);
  }

  private async work(source: string, queue: Set<Waiting>): Promise<void> {
    const { signal } = this.stopping;
    const settle = (
      done: readonly Waiting[],
      found?: readonly (string | null)[],
    ): Promise<void> => {
      for (const failure of done) {
        queue.delete(failure);
      }
      return this.record(done, found);
    };
    while (queue.size > 0) {
      try {
        await settle([...queue].filter(({ until }) => signal.aborted || until < performance.now()));
        const ended = await this.store.explanations.endedAmong(
          [...queue].map((failure) => failure.runId),
        );
        await this.clock.sleep(PAUSE_MS, signal);
        const ready = [...queue].filter((failure) => ended.has(failure.runId));
        const found = ready.length > 0 && (await this.explainInSlot(source, ready));
        if (!found) {
          continue;
        }
        // What was found before giving way is kept, and the rest is tried again.
        const isDone = (_: unknown, index: number): boolean =>
          found.isComplete || found.sentences[index] !== null;
        await settle(ready.filter(isDone), found.sentences.filter(isDone));
      } catch (error) {
        this.logger.warn(`Could not explain failures on "${source}": ${messageOf(error)}`);
        queue.clear();
      }
    }
    this.waiting.delete(source);
  }

  /** Null if there is no slot to spare. */
  private async explainInSlot(
    source: string,
    failures: readonly Unexplained[],
  ): Promise<{ sentences: (string | null)[]; isComplete: boolean } | null> {
    const { explanations } = this.store;
    const limit = this.config.sources.get(source)?.concurrency ?? 1;
    const slot = await explanations.takeSlot(source, limit);
    if (slot === null) {
      return null;
    }

    const stop = new AbortController();
    const watching = this.watch(() => explanations.keepSlot(source, limit, slot), stop);
    const faults = new Set<string>();
    // Runs that shared a task share its lead.
    const leads = [...new Set(failures.map((failure) => failure.explainRequest))];
    const found = await explain(leads, {
      sources: this.sources,
      clock: this.clock,
      concurrency: 1,
      signal: stop.signal,
      onFault: (error) => faults.add(messageWithoutValues(error)),
    });
    const isComplete = !stop.signal.aborted;
    stop.abort();
    await watching;
    this.bus.publish('jobs', await explanations.freeSlot(source, slot));
    for (const fault of faults) {
      this.logger.warn({
        message: `Could not explain a failure on "${source}": ${fault}`,
        run_id: failures[0]?.runId,
      });
    }
    return {
      sentences: failures.map(({ explainRequest }) => found[leads.indexOf(explainRequest)] ?? null),
      isComplete,
    };
  }

  private async watch(mayGoOn: () => Promise<boolean>, stop: AbortController): Promise<void> {
    while (await delay(WATCH_MS, true, { signal: stop.signal }).catch(() => false)) {
      if (this.stopping.signal.aborted || !(await mayGoOn().catch(() => false))) {
        stop.abort();
      }
    }
  }

  private async record(
    failures: readonly Unexplained[],
    found: readonly (string | null)[] = [],
  ): Promise<void> {
    if (failures.length === 0) {
      return;
    }
    const explanations = failures.map(({ resultId }, index) => ({
      resultId,
      explanation: found[index] ?? null,
    }));
    this.bus.publish('notices', await this.store.explanations.record(explanations));
  }
}
