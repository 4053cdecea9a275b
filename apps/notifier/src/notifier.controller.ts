import { Controller } from '@nestjs/common';
import { EventPattern, Payload } from '@nestjs/microservices';
import type { Message, Queue } from '#libs/bus';
import { DELIVERY_CHANNELS } from '#libs/channels';
import { AlertService } from './alert.service.js';
import { DeliveryService } from './delivery.service.js';

/** Takes the notifier's work from the bus. Each channel has a queue of its own. */
@Controller()
export class NotifierController {
  constructor(
    private readonly alerts: AlertService,
    private readonly deliveries: DeliveryService,
  ) {}

  @EventPattern('notices' satisfies Queue)
  onNotice(@Payload() { id: checkId }: Message): Promise<void> {
    return this.alerts.processNotices(checkId);
  }

  @EventPattern(DELIVERY_CHANNELS.map((channel): Queue => `deliveries-${channel}`))
  onDelivery(@Payload() { id }: Message): Promise<void> {
    return this.deliveries.deliver(id);
  }
}
