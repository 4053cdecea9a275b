import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { CONFIG, observe, Repeater } from '#libs/service';
import { type Batch, JobQueue } from '#libs/store';
import { messageOf } from '#libs/text';
import { Clock } from '#libs/time';
import { BackgroundPacer } from './background-pacer.js';
import { BatchRunner } from './batch-runner.js';
import { Explainer } from './explainer.js';
import { Lease } from './lease.js';
import { executorSlots, SourceWorker } from './source-worker.js';

const SWEEP_MS = 2000;
/**
 * How long a stopping executor lets its queries run before it cancels them and hands their jobs
 * back.
 */
const DRAIN_MS = 5000;

/**
 * Runs the jobs in the store's queue. A message from the bus, or the periodic sweep, wakes the
 * source's `SourceWorker`. The worker claims batches, and `execute` takes each one to its stored
 * results.
 */
@Injectable()
export class ExecutorService implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Executor');
  private readonly slots = executorSlots();
  private readonly workers = new Map<string, SourceWorker>();
  private readonly leases = new Map<Batch, Lease>();
  private readonly pacer = new BackgroundPacer(() => this.mayHaveUrgentWork());
  /** How many announced jobs are being looked up in the store. */
  private pendingLookups = 0;
  private isDraining = false;
  private sweeper: Repeater | undefined;
  private stopListening: (() => void)[] = [];

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly jobs: JobQueue,
    private readonly runner: BatchRunner,
    private readonly explainer: Explainer,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.sweeper = new Repeater('Executor', this.clock, SWEEP_MS, async () => {
      for (const source of await this.jobs.sweep()) {
        this.workerFor(source)?.wake();
      }
    });
    this.stopListening = [
      this.bus.listen('run-cancelled', ({ id }) => this.renewLeasesOfRun(id)),
      // If this fails, the next sweep finds the job.
      this.bus.listen('job-passed-on', ({ id }) => void this.wakeFor(id).catch(() => undefined)),
    ];
  }

  async onModuleDestroy(): Promise<void> {
    this.drain();
    for (const stop of this.stopListening) {
      stop();
    }
    await Promise.all([
      this.sweeper?.stop(),
      ...[...this.workers.values()].map((worker) => worker.stop()),
    ]);
  }

  /** Takes no more work, and bounds the wait for what is running. */
  drain(): void {
    this.isDraining = true;
    for (const worker of this.workers.values()) {
      void worker.stop();
    }
    setTimeout(() => this.leases.forEach((lease) => lease.end()), DRAIN_MS).unref();
  }

  /**
   * Starts on the waiting jobs of this job's source, the most urgent first. If the source is at its
   * limit, there is nothing to do: the executors that hold its slots go on to the waiting jobs.
   */
  async workOn(jobId: string): Promise<void> {
    if (!(await this.wakeFor(jobId))) {
      this.bus.broadcast('job-passed-on', [jobId]);
    }
  }

  private mayHaveUrgentWork(): boolean {
    return (
      this.pendingLookups > 0 ||
      [...this.workers.values()].some((worker) => worker.mayHaveUrgentWork)
    );
  }

  /** A renewal finds out at once if a cancellation has left a batch without jobs, and aborts it. */
  private renewLeasesOfRun(runId: string): void {
    for (const [batch, lease] of this.leases) {
      if (batch.jobs.some((job) => job.runId === runId)) {
        void lease.renew();
      }
    }
  }

  /** Wakes the worker of the job's source. Returns false if the job needs another executor. */
  private async wakeFor(jobId: string): Promise<boolean> {
    this.pendingLookups += 1;
    const source = await this.jobs.sourceOf(jobId).finally(() => {
      this.pendingLookups -= 1;
    });
    if (source === null) {
      return true;
    }
    const worker = this.workerFor(source);
    worker?.wake();
    return worker?.hasRoom ?? false;
  }

  private workerFor(source: string): SourceWorker | null {
    if (this.isDraining) {
      return null;
    }
    const worker = this.workers.get(source) ?? this.newWorker(source);
    this.workers.set(source, worker);
    return worker;
  }

  private newWorker(source: string): SourceWorker {
    const limits = Object.fromEntries(
      [...this.config.sources].map(([name, { concurrency }]) => [name, concurrency]),
    );
    return new SourceWorker(this.slots, {
      claim: (isUrgentOnly) => this.jobs.claim(source, { limits, isUrgentOnly }),
      execute: async (batch) => {
        await this.execute(batch);
        // The batch also held a slot of each of these, so their jobs may be able to start.
        for (const other of batch.sources.filter((name) => name !== source)) {
          this.workerFor(other)?.wake();
        }
      },
      passOn: (jobId) => this.bus.broadcast('job-passed-on', [jobId]),
      onError: (error) =>
        this.logger.warn(`Work on "${source}" failed and will be tried again: ${messageOf(error)}`),
    });
  }

  private async execute(batch: Batch): Promise<void> {
    const lease = new Lease(this.jobs, batch.id);
    this.leases.set(batch, lease);
    try {
      await this.runAndStore(batch, lease.signal);
    } catch (error) {
      const message = lease.signal.aborted
        ? 'Let go of a job.'
        : `A job failed and will be tried again: ${messageOf(error)}`;
      for (const job of batch.jobs) {
        this.logger.warn({ message, run_id: job.runId });
      }
      // After any other error the lease is left to expire, so that the attempt counts.
      if (lease.signal.aborted) {
        await this.jobs.release(batch.id);
      }
    } finally {
      lease.end();
      this.leases.delete(batch);
    }
  }

  private async runAndStore(batch: Batch, signal: AbortSignal): Promise<void> {
    const measuredAt = this.clock.now();
    const yieldToUrgentWork = batch.isBackground ? this.pacer.yieldToUrgentWork : undefined;
    const outcomes = await this.runner.run(batch.jobs, signal, yieldToUrgentWork);

    const options = { measuredAt, now: this.clock.now(), yieldToUrgentWork };
    const { endedRuns, noticedCheckIds, unexplained } = await this.jobs.finish(
      batch.id,
      outcomes,
      options,
    );

    const endedRunIds = endedRuns.map((run) => run.id);
    this.bus.broadcast('run-ended', endedRunIds);
    this.bus.publish('notices', noticedCheckIds);

    const [source] = batch.sources;
    observe.jobsFinished(source, outcomes);
    for (const run of endedRuns) {
      observe.runEnded(run, this.clock.now());
    }
    await this.explainer.enqueue(source, unexplained);
  }
}
