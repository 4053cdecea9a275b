import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import type { Check } from '#libs/model';
import { CONFIG, Repeater } from '#libs/service';
import { AlertStore } from '#libs/store';
import { Clock } from '#libs/time';
import { settleAlerts } from './alert-ledger.js';
import type { Recipient } from './outbox.js';

const SWEEP_MS = 2000;

/** The injection token of the address that links in alerts begin with. */
export const PUBLIC_URL = Symbol('public URL');

/** Opens and resolves alerts as results come in. */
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

  async consider(checkId: string): Promise<void> {
    const deliveries = await this.alerts.consider(checkId, this.clock.now(), (situation) => {
      const recipients = this.recipientsOf(situation.check.definition);
      return settleAlerts(situation, {
        now: this.clock.now(),
        recipients,
        publicUrl: this.publicUrl,
      });
    });
    for (const { id, channel } of deliveries) {
      this.bus.publish(`deliveries-${channel}`, [id]);
    }
  }

  /** The log stands in for destinations whose channel is not configured, and for having none. */
  private recipientsOf({ destinations }: Check): Recipient[] {
    const reachable = destinations.filter(({ channel }) => this.config.notifiers[channel] !== null);
    const isCovered = reachable.length > 0 && reachable.length === destinations.length;
    return isCovered ? reachable : [...reachable, { channel: 'log', target: '' }];
  }
}
