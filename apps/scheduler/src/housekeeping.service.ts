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
const CLEAR_MS = 600_000;
const BACKTEST_LIFE_MS = 86_400_000;

/** Keeps the store small: merges its tallies, and clears away what is past its time. */
@Injectable()
export class HousekeepingService implements OnApplicationBootstrap, OnModuleDestroy {
  private chores: Repeater[] = [];
  private isStopping = false;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly runs: RunStore,
    private readonly retention: Retention,
    private readonly statistics: Statistics,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.chores = [
      new Repeater('Scheduler', this.clock, MERGE_MS, () =>
        this.statistics.merge(this.clock.now(), false),
      ),
      new Repeater('Scheduler', this.clock, CLEAR_MS, () => this.clear()),
    ];
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.chores.map((chore) => chore.stop()));
  }

  private async clear(): Promise<void> {
    const now = this.clock.now();
    const ago = (ms: number): Date => new Date(Math.max(0, +now - ms));
    const { resultsMs, samplesMs } = this.config.retention;
    await this.runs.deleteBacktestsEndedBefore(ago(BACKTEST_LIFE_MS));
    if (resultsMs !== null) {
      await this.deleteInBatches(() => this.retention.deleteResults(ago(resultsMs)));
      await this.retention.deleteLeftovers(ago(resultsMs));
    }
    // A result that is kept past its time does not keep its rows.
    const rowsMs = Math.min(samplesMs ?? Infinity, resultsMs ?? Infinity);
    if (rowsMs < Infinity) {
      await this.deleteInBatches(() => this.retention.deleteSamples(ago(rowsMs)));
    }
    await this.statistics.merge(now, true);
  }

  /** `deleteBatch` answers whether more may be left. */
  private async deleteInBatches(deleteBatch: () => Promise<boolean>): Promise<void> {
    let hasMore = true;
    while (hasMore && !this.isStopping) {
      hasMore = await deleteBatch();
    }
  }
}
