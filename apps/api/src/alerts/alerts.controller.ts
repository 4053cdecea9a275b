import { Body, Controller, Get, Param, Patch, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Bus } from '#libs/bus';
import {
  AlertListings,
  AlertStore,
  CheckListings,
  DELIVERY_STATES,
  DeliveryQueue,
  SEVERITIES,
} from '#libs/store';
import { Clock, normalizeMoment, toInstant } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, Needs, Who } from '../access/caller.js';
import { Reach } from '../access/reach.js';
import { FieldError, found } from '../http/errors.js';
import {
  id,
  type Listing,
  listing,
  listingSchema,
  moment,
  pagingShape,
  setTotal,
} from '../http/fields.js';
import { Documented } from '../http/open-api.js';
import { checkFilterOf, ofChecksShape } from '../quality/check-filter.js';
import {
  ALERT_STATES,
  alertSchema,
  alertView,
  type AlertView,
  deliverySchema,
  deliveryView,
  type DeliveryView,
} from './alert.view.js';

const LONGEST_MUTE_DAYS = 366;

const alertsQuery = mapping({
  ...ofChecksShape,
  status: z.enum(ALERT_STATES).optional().describe('"open" includes those that are acknowledged.'),
  severity: z.enum(SEVERITIES).optional(),
  check_id: id.optional(),
  ...pagingShape,
});
const deliveriesQuery = mapping({ state: z.enum(DELIVERY_STATES).optional(), ...pagingShape });

const changeSchema = mapping({
  status: z.enum(ALERT_STATES).optional().describe('"open" withdraws an acknowledgement.'),
  notes: z.string().max(10_000).nullish(),
  muted_until: moment
    .nullish()
    .describe('An ISO time, in UTC unless it says otherwise. Null ends the mute.'),
}).refine((change) => Object.keys(change).length > 0, {
  error: 'give status, notes or muted_until',
});

@Controller()
export class AlertsController {
  constructor(
    private readonly alerts: AlertStore,
    private readonly listings: AlertListings,
    private readonly checks: CheckListings,
    private readonly deliveries: DeliveryQueue,
    private readonly reach: Reach,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  @Get('alerts')
  @Needs('viewer')
  @Documented(
    'Alerts with their deliveries, newest first. X-Total-Count counts open or acknowledged ones.',
    listingSchema(alertSchema),
  )
  async list(
    @Who() caller: Caller,
    @Query({ schema: alertsQuery }) { status, ...query }: z.infer<typeof alertsQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<AlertView>> {
    const scope = await this.reach.scope(caller, query.space_id);
    const filter = {
      ...checkFilterOf(scope, query),
      state: status,
      severity: query.severity,
      checkId: query.check_id,
    };
    const page = await this.listings.alerts(filter, query);
    const [names, deliveries] = await Promise.all([
      this.checks.names(page.items.map((alert) => alert.checkId)),
      this.deliveries.ofAlerts(page.items.map((alert) => alert.id)),
    ]);
    // Counting the resolved ones would read all of history.
    if (status && status !== 'resolved') {
      setTotal(reply, await this.listings.countAlerts(filter));
    }
    return listing(page, query, (alert) =>
      alertView(alert, names.get(alert.checkId) ?? '', deliveries),
    );
  }

  @Get('alerts/:id')
  @Needs('viewer')
  @Documented('One alert with its deliveries.', alertSchema)
  async one(
    @Who() caller: Caller,
    @Param('id', { schema: id }) alertId: string,
  ): Promise<AlertView> {
    const [alert, check] = await this.reach.ofCheck(
      caller,
      await this.alerts.find(alertId),
      'alert',
      alertId,
    );
    return alertView(alert, check.name, await this.deliveries.ofAlerts([alertId]));
  }

  @Patch('alerts/:id')
  @Needs('runner')
  @Documented('Acknowledges, resolves, annotates or mutes an alert.', alertSchema)
  async change(
    @Who() caller: Caller,
    @Param('id', { schema: id }) alertId: string,
    @Body({ schema: changeSchema }) { muted_until, ...change }: z.infer<typeof changeSchema>,
  ): Promise<AlertView> {
    const [, check] = await this.reach.ofCheck(
      caller,
      await this.alerts.find(alertId),
      'alert',
      alertId,
    );
    const now = this.clock.now();
    const mutedUntil =
      typeof muted_until === 'string'
        ? toInstant(normalizeMoment(muted_until) ?? '', 'UTC')
        : muted_until;
    if (mutedUntil && (mutedUntil <= now || +mutedUntil - +now > LONGEST_MUTE_DAYS * 86_400_000)) {
      throw new FieldError(
        400,
        'muted_until',
        `it must lie in the next ${LONGEST_MUTE_DAYS} days; null ends a mute`,
      );
    }
    const alert = found(
      await this.alerts.update(alertId, { ...change, mutedUntil }, caller.name, now),
      'alert',
      alertId,
    );
    if (alert === 'already resolved') {
      throw new FieldError(
        409,
        'status',
        'the alert is resolved; the next bad result opens a new one',
      );
    }
    this.bus.publish('notices', [check.id]);
    return alertView(alert, check.name, await this.deliveries.ofAlerts([alertId]));
  }

  @Get('deliveries')
  @Needs('viewer')
  @Documented('Deliveries, newest first.', listingSchema(deliverySchema))
  async listDeliveries(
    @Who() caller: Caller,
    @Query({ schema: deliveriesQuery }) query: z.infer<typeof deliveriesQuery>,
  ): Promise<Listing<DeliveryView>> {
    return listing(await this.listings.deliveries(caller, query.state, query), query, deliveryView);
  }
}
