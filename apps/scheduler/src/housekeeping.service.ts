import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG, Repeater } from '#libs/service';
import { Retention, RunStore, Statistics } from '#libs/store';
import { Clock } from '#libs/time';

const MERGE_MS = 10_000;
const RETENTION_SWEEP_MS = 600_000;
const BACKTEST_RETENTION_MS = 86_400_000;

/** Keeps the store small. It merges the rollups, and deletes what has outlived its retention. */
@Injectable()
export class HousekeepingService implements OnApplicationBootstrap, OnModuleDestroy {
  private repeaters: Repeater[] = [];
  private isStopping = false;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly runs: RunStore,
    private readonly retention: Retention,
    private readonly statistics: Statistics,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.repeaters = [
      new Repeater('Scheduler', this.clock, MERGE_MS, () =>
        this.statistics.merge(this.clock.now()),
      ),
      new Repeater('Scheduler', this.clock, RETENTION_SWEEP_MS, () => this.deleteExpired()),
    ];
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.repeaters.map((repeater) => repeater.stop()));
  }

  private async deleteExpired(): Promise<void> {
    const now = this.clock.now();
    const ago = (ms: number): Date => new Date(Math.max(0, now.getTime() - ms));
    const { resultsMs, samplesMs } = this.config.retention;
    await this.runs.deleteBacktestsEndedBefore(ago(BACKTEST_RETENTION_MS));
    if (resultsMs !== null) {
      await this.deleteInBatches(() => this.retention.deleteResults(ago(resultsMs)));
      await this.retention.deleteLeftovers(ago(resultsMs));
    }

    // Some results are kept past their retention, but their sampled rows are not.
    const sampleRetentionMs = Math.min(samplesMs ?? Infinity, resultsMs ?? Infinity);
    if (sampleRetentionMs < Infinity) {
      await this.deleteInBatches(() => this.retention.deleteSamples(ago(sampleRetentionMs)));
    }

    await this.statistics.merge(now, { compactsOldHours: true });
  }

  /** `deleteBatch` returns whether more may be left. */
  private async deleteInBatches(deleteBatch: () => Promise<boolean>): Promise<void> {
    let hasMore = true;
    while (hasMore && !this.isStopping) {
      hasMore = await deleteBatch();
    }
  }
}
