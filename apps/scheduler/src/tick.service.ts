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
import { type CheckRow, type NewRun, RunStore } from '#libs/store';
import { Clock, Ticks } from '#libs/time';

const POLL_MS = 250;

/** Turns cron ticks into runs. */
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
    const fire = (): ReturnType<RunStore['fireDue']> =>
      this.runs.fireDue(now, (check) => this.plan(check, now));
    for (let runs = await fire(); runs; runs = this.isStopping ? null : await fire()) {
      this.bus.publish(
        'jobs',
        runs.flatMap((run) => run.jobIds),
      );
      for (const { id, tick = now } of runs) {
        observe.tickFired(id, tick, this.clock.now());
      }
    }
  }

  private plan(
    { definition, version, nextTickAt, spaceId }: CheckRow,
    now: Date,
  ): { runs: NewRun[]; nextTickAt: Date | null } {
    if (!definition.schedule || !nextTickAt) {
      return { runs: [], nextTickAt: null };
    }
    const ticks = new Ticks(definition.schedule);
    const due = ticks.latest(nextTickAt, now, this.config.catchUpTicks);
    if (due[0] && due[0] > nextTickAt) {
      const gap = `from ${nextTickAt.toISOString()} until ${due[0].toISOString()}`;
      this.logger.warn(
        `"${definition.name}" missed more than catch_up_ticks allows; its ticks ${gap} are skipped.`,
      );
    }
    const runs = due.map((tick): NewRun => {
      const task = { ...taskFor(definition, null, tick, {}), version };
      return { mode: 'run', tick, variables: {}, tasks: [task], spaceIds: [spaceId] };
    });
    return { runs, nextTickAt: ticks.after(now) };
  }
}
