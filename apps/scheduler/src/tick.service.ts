import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { taskFor } from '#libs/engine';
import { CONFIG, observe, Repeater } from '#libs/service';
import { type CheckRow, type NewRun, RunStore, type TickPlan } from '#libs/store';
import { Clock, CronSchedule } from '#libs/time';

const POLL_MS = 250;

/** Polls the store for checks that are due, creates their runs, and announces the runs' jobs. */
@Injectable()
export class TickService implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Scheduler');
  private polling: Repeater | undefined;
  private isStopping = false;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly runs: RunStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.polling = new Repeater('Scheduler', this.clock, POLL_MS, () => this.fireDue());
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    await this.polling?.stop();
  }

  private async fireDue(): Promise<void> {
    const now = this.clock.now();
    do {
      const runs = await this.runs.fireDue(now, (check) => this.plan(check, now));
      if (!runs) {
        return;
      }
      const jobIds = runs.flatMap((run) => run.jobIds);
      this.bus.publish('jobs', jobIds);
      for (const { id, tick = now } of runs) {
        observe.tickFired(id, tick, this.clock.now());
      }
    } while (!this.isStopping);
  }

  /**
   * Plans one run for each tick that is due. After downtime, only the latest ticks are caught up.
   */
  private plan({ definition, version, nextTickAt, spaceId }: CheckRow, now: Date): TickPlan {
    if (!definition.schedule || !nextTickAt) {
      return { runs: [], nextTickAt: null };
    }
    const ticks = new CronSchedule(definition.schedule);
    const dueTicks = ticks.latest(nextTickAt, now, this.config.catchUpTicks);
    const [firstDue] = dueTicks;
    if (firstDue && firstDue > nextTickAt) {
      const gap = `from ${nextTickAt.toISOString()} until ${firstDue.toISOString()}`;
      this.logger.warn(
        `"${definition.name}" missed more than catch_up_ticks allows; its ticks ${gap} are skipped.`,
      );
    }

    const runs = dueTicks.map((tick): NewRun => {
      const task = { ...taskFor(definition, null, tick, {}), version };
      return { mode: 'run', tick, variables: {}, tasks: [task], spaceIds: [spaceId] };
    });
    return { runs, nextTickAt: ticks.after(now) };
  }
}
