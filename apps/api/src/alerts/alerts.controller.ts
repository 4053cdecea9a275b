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
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { checkFilterOf, relatedCheckFilterShape } from '../checks/check-filter.js';
import { DAY_MS } from '../durations.js';
import { Documented } from '../http/documented.js';
import { FieldError, orNotFound } from '../http/errors.js';
import { dateOrTime, id } from '../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape, setTotal } from '../http/listing.js';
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
  ...relatedCheckFilterShape,
  status: z.enum(ALERT_STATES).optional().describe('"open" includes those that are acknowledged.'),
  severity: z.enum(SEVERITIES).optional(),
  check_id: id.optional(),
  ...pagingShape,
});
const deliveriesQuery = mapping({ state: z.enum(DELIVERY_STATES).optional(), ...pagingShape });

const changeSchema = mapping({
  status: z.enum(ALERT_STATES).optional().describe('"open" withdraws an acknowledgement.'),
  notes: z.string().max(10_000).nullish(),
  muted_until: dateOrTime
    .nullish()
    .describe('An ISO time, in UTC unless it says otherwise. Null ends the mute.'),
}).refine((change) => Object.keys(change).length > 0, {
  error: 'give status, notes or muted_until',
});

/** Null ends a mute, and undefined leaves it as it is. */
function parseMuteEnd(text: string | null | undefined, now: Date): Date | null | undefined {
  if (typeof text !== 'string') {
    return text;
  }

  const end = toInstant(normalizeMoment(text) ?? '', 'UTC');
  const lengthMs = end.getTime() - now.getTime();
  if (lengthMs <= 0 || lengthMs > LONGEST_MUTE_DAYS * DAY_MS) {
    throw new FieldError(
      400,
      'muted_until',
      `it must lie in the next ${LONGEST_MUTE_DAYS} days; null ends a mute`,
    );
  }
  return end;
}

@Controller()
export class AlertsController {
  constructor(
    private readonly alerts: AlertStore,
    private readonly listings: AlertListings,
    private readonly checks: CheckListings,
    private readonly deliveries: DeliveryQueue,
    private readonly lookup: ScopedLookup,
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
    @CurrentCaller() caller: Caller,
    @Query({ schema: alertsQuery }) { status, ...query }: z.infer<typeof alertsQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Listing<AlertView>> {
    const scope = await this.lookup.scope(caller, query.space_id);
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
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) alertId: string,
  ): Promise<AlertView> {
    const stored = await this.alerts.find(alertId);
    const { item: alert, check } = await this.lookup.withCheck(caller, stored, 'alert', alertId);
    return alertView(alert, check.name, await this.deliveries.ofAlerts([alertId]));
  }

  @Patch('alerts/:id')
  @Needs('runner')
  @Documented('Acknowledges, resolves, annotates or mutes an alert.', alertSchema)
  async change(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) alertId: string,
    @Body({ schema: changeSchema }) { muted_until, ...change }: z.infer<typeof changeSchema>,
  ): Promise<AlertView> {
    const stored = await this.alerts.find(alertId);
    const { check } = await this.lookup.withCheck(caller, stored, 'alert', alertId);
    const now = this.clock.now();
    const mutedUntil = parseMuteEnd(muted_until, now);

    const updated = await this.alerts.update(alertId, { ...change, mutedUntil }, caller.name, now);
    const alert = orNotFound(updated, 'alert', alertId);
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
    @CurrentCaller() caller: Caller,
    @Query({ schema: deliveriesQuery }) query: z.infer<typeof deliveriesQuery>,
  ): Promise<Listing<DeliveryView>> {
    const page = await this.listings.deliveries(caller, query.state, query);
    return listing(page, query, deliveryView);
  }
}
