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
 * The pause between tries for a slot. After a run ends, it also gives the API time to answer the
 * client that waits for the run.
 */
const RETRY_MS = 250;
/** How often a running explanation renews its slot, and so learns whether a run needs it. */
const HEARTBEAT_MS = 50;
/** How long a failure waits for its run's end and for a slot. Later, the table may have changed. */
const MAX_WAIT_MS = 60_000;
/** The queues are in memory, so a flood of failures goes unexplained past this many on a source. */
const MAX_QUEUE_SIZE = 2000;

type QueuedFailure = Unexplained & { deadline: number };

interface Attempt {
  /** One for each failure. It is null where nothing was found. */
  explanations: (string | null)[];
  /** False if the slot was given up before the work was done. */
  isComplete: boolean;
}

/**
 * Explains failures after their runs have ended. It works in a slot of the source, which it gives
 * up whenever a run needs it. Its queues are not durable: if the executor dies, the held notices go
 * out unexplained when their hold expires.
 */
@Injectable()
export class Explainer {
  private readonly logger = new Logger('Executor');
  /** By source. A source has a queue for exactly as long as it has a worker. */
  private readonly queues = new Map<string, Set<QueuedFailure>>();
  private readonly workers = new Set<Promise<void>>();
  private readonly stopping = new AbortController();

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly store: Store,
    private readonly sources: Sources,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  /** A source's one worker takes its whole queue at once, so a spike of failures shares queries. */
  async enqueue(source: string, failures: readonly Unexplained[]): Promise<void> {
    const queue = this.queues.get(source) ?? new Set();
    if (failures.length === 0 || this.stopping.signal.aborted || queue.size >= MAX_QUEUE_SIZE) {
      return this.releaseNotices(failures);
    }
    for (const failure of failures) {
      queue.add({ ...failure, deadline: performance.now() + MAX_WAIT_MS });
    }

    if (!this.queues.has(source)) {
      this.queues.set(source, queue);
      const worker = this.work(source, queue).finally(() => this.workers.delete(worker));
      this.workers.add(worker);
    }
  }

  /** Cancels the running queries, and releases the remaining notices without explanations. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.workers);
  }

  private async work(source: string, queue: Set<QueuedFailure>): Promise<void> {
    while (queue.size > 0) {
      try {
        await this.giveUpOnOverdue(queue);
        await this.explainReady(source, queue);
      } catch (error) {
        this.logger.warn(`Could not explain failures on "${source}": ${messageOf(error)}`);
        queue.clear();
      }
    }
    this.queues.delete(source);
  }

  private giveUpOnOverdue(queue: Set<QueuedFailure>): Promise<void> {
    const isStopping = this.stopping.signal.aborted;
    const overdue = [...queue].filter(({ deadline }) => isStopping || deadline < performance.now());
    return this.dequeue(queue, overdue);
  }

  /** Makes one attempt at the failures whose runs have ended. */
  private async explainReady(source: string, queue: Set<QueuedFailure>): Promise<void> {
    const runIds = [...queue].map((failure) => failure.runId);
    const endedRunIds = await this.store.explanations.endedAmong(runIds);
    await this.clock.sleep(RETRY_MS, this.stopping.signal);

    const ready = [...queue].filter((failure) => endedRunIds.has(failure.runId));
    const attempt = ready.length > 0 ? await this.explainInSlot(source, ready) : null;
    if (!attempt) {
      return;
    }

    // An interrupted attempt keeps what it found, and the other failures stay queued.
    const { explanations, isComplete } = attempt;
    const isDone = (_: unknown, index: number): boolean =>
      isComplete || explanations[index] !== null;
    await this.dequeue(queue, ready.filter(isDone), explanations.filter(isDone));
  }

  /** Returns null if the source has no slot to spare. */
  private async explainInSlot(
    source: string,
    failures: readonly Unexplained[],
  ): Promise<Attempt | null> {
    const slots = this.store.explanations;
    const limit = this.config.sources.get(source)?.concurrency ?? 1;
    const slotId = await slots.takeSlot(source, limit);
    if (slotId === null) {
      return null;
    }

    const controller = new AbortController();
    const heartbeat = this.keepRenewing(() => slots.renewSlot(source, limit, slotId), controller);
    const errorMessages = new Set<string>();
    // Runs that shared a task share its request.
    const requests = [...new Set(failures.map((failure) => failure.explainRequest))];
    const sentences = await explain(requests, {
      sources: this.sources,
      clock: this.clock,
      concurrency: 1,
      signal: controller.signal,
      onFault: (error) => errorMessages.add(messageWithoutValues(error)),
    });
    const isComplete = !controller.signal.aborted;

    controller.abort();
    await heartbeat;
    const waitingJobIds = await slots.freeSlot(source, slotId);
    this.bus.publish('jobs', waitingJobIds);

    for (const message of errorMessages) {
      this.logger.warn({
        message: `Could not explain a failure on "${source}": ${message}`,
        run_id: failures[0]?.runId,
      });
    }
    const explanations = failures.map(
      ({ explainRequest }) => sentences[requests.indexOf(explainRequest)] ?? null,
    );
    return { explanations, isComplete };
  }

  /**
   * Renews until `controller` is aborted. Aborts it when the slot is lost or the executor stops.
   */
  private async keepRenewing(
    renew: () => Promise<boolean>,
    controller: AbortController,
  ): Promise<void> {
    const { signal } = controller;
    try {
      do {
        await delay(HEARTBEAT_MS, undefined, { signal });
      } while (!this.stopping.signal.aborted && (await renew()));
    } catch {
      // Either the work is over, or the store cannot be reached and the slot counts as lost.
    }
    controller.abort();
  }

  private dequeue(
    queue: Set<QueuedFailure>,
    failures: readonly QueuedFailure[],
    explanations?: readonly (string | null)[],
  ): Promise<void> {
    for (const failure of failures) {
      queue.delete(failure);
    }
    return this.releaseNotices(failures, explanations);
  }

  /** Stores the explanations, if there are any, and announces the notices that waited for them. */
  private async releaseNotices(
    failures: readonly Unexplained[],
    explanations: readonly (string | null)[] = [],
  ): Promise<void> {
    if (failures.length === 0) {
      return;
    }
    const checkIds = await this.store.explanations.record(
      failures.map(({ resultId }, index) => ({
        resultId,
        explanation: explanations[index] ?? null,
      })),
    );
    this.bus.publish('notices', checkIds);
  }
}
