import { Inject, Injectable, Logger } from '@nestjs/common';
import type { Delivery, SendFailure } from '#libs/alerts';
import {
  type AlertMessage,
  findChannel,
  LOG_CHANNEL,
  missingSettings,
  plainText,
  type SendRequest,
} from '#libs/channels';
import type { Config } from '#libs/config';
import { DeliveryError } from '#libs/delivery';
import { CONFIG } from '#libs/service';
import { redact, type Setting } from '#libs/settings';
import { messageOf, oneLine } from '#libs/text';
import { Clock } from '#libs/time';

/** Makes one attempt at one message, through its channel and with the settings of assay.yml. */
@Injectable()
export class Sender {
  private readonly logger = new Logger('Alert');

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /**
   * `messages` are those of `delivery` and of the deliveries that are grouped with it. Gives null
   * if the message was sent.
   */
  async send(delivery: Delivery, messages: SendRequest['messages']): Promise<SendFailure | null> {
    const secrets: string[] = [];
    const revealSecret = (setting: Setting): string => {
      const secret = setting.reveal();
      secrets.push(secret);
      return secret;
    };

    try {
      await this.sendThroughChannel(delivery, {
        target: delivery.target,
        messages,
        messageId: delivery.messageId ?? delivery.id,
        sentAt: this.clock.now(),
        timeoutMs: this.config.notifiers.timeoutMs,
        revealSecret,
      });
      return null;
    } catch (error) {
      const deliveryError = error instanceof DeliveryError ? error : null;
      return {
        error: oneLine(redact(messageOf(error), secrets)),
        retryable: deliveryError?.retryable ?? false,
        retryAfterMs: deliveryError?.retryAfterMs ?? 0,
      };
    }
  }

  log(message: AlertMessage): void {
    const entry = { message: plainText(message), run_id: message.runId, alert_id: message.alertId };
    this.logger[message.kind === 'trigger' ? 'warn' : 'log'](entry);
  }

  private async sendThroughChannel(delivery: Delivery, request: SendRequest): Promise<void> {
    if (delivery.channel === LOG_CHANNEL) {
      this.log(delivery.message);
      return;
    }

    const channel = findChannel(delivery.channel);
    const settings = this.config.notifiers.channels.get(delivery.channel);
    if (!channel || settings === undefined) {
      throw missingSettings(delivery.channel, delivery.target);
    }
    await channel.send(settings, request);
  }
}
