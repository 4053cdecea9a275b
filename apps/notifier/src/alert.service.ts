import { randomUUID } from 'node:crypto';
import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { decideAlerts, recipientsOf } from '#libs/alerts';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { CONFIG, Repeater } from '#libs/service';
import { AlertStore } from '#libs/store';
import { Clock } from '#libs/time';

const SWEEP_MS = 2000;

/** The injection token of the address that links in alerts begin with. */
export const PUBLIC_URL = Symbol('public URL');

/** Turns the notices in the store's outbox into alerts and deliveries, as `libs/alerts` decides. */
@Injectable()
export class AlertService implements OnApplicationBootstrap, OnModuleDestroy {
  private sweeper: Repeater | undefined;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    @Inject(PUBLIC_URL) private readonly publicUrl: string,
    private readonly alerts: AlertStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  onApplicationBootstrap(): void {
    this.sweeper = new Repeater('Notifier', this.clock, SWEEP_MS, async () =>
      this.bus.publish('notices', await this.alerts.sweep(this.clock.now())),
    );
  }

  async onModuleDestroy(): Promise<void> {
    await this.sweeper?.stop();
  }

  /** Deals with one check's notices, and publishes the deliveries that come of them. */
  async processNotices(checkId: string): Promise<void> {
    const deliveries = await this.alerts.processNotices(checkId, this.clock.now(), (snapshot) =>
      decideAlerts(snapshot, {
        now: this.clock.now(),
        recipients: recipientsOf(snapshot.check.destinations, this.config.notifiers.channels),
        publicUrl: this.publicUrl,
        newId: randomUUID,
      }),
    );
    for (const { id, channel } of deliveries) {
      this.bus.publish(`deliveries-${channel}`, [id]);
    }
  }
}
