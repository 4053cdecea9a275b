import { Inject, Injectable, Logger } from '@nestjs/common';
import {
  type AlertMessage,
  plainText,
  sendEmail,
  sendPage,
  sendSlack,
  sendWebhook,
} from '#libs/channels';
import type { Config } from '#libs/config';
import { DeliveryError } from '#libs/delivery';
import { CONFIG } from '#libs/service';
import { redact, type Setting } from '#libs/settings';
import type { Delivery } from '#libs/store';
import { messageOf, oneLine } from '#libs/text';
import { Clock } from '#libs/time';

export type SendOutcome =
  { isSent: true } | { isSent: false; error: string; retryable: boolean; retryAfterMs: number };

/** Makes one attempt at one message, with the credentials of assay.yml. */
@Injectable()
export class Sender {
  private readonly logger = new Logger('Alert');

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** `messages` are those of `delivery` and of the deliveries that go with it. */
  async send(delivery: Delivery, messages: readonly AlertMessage[]): Promise<SendOutcome> {
    const secrets: string[] = [];
    const secret = (setting: Setting): string => {
      secrets.push(setting.reveal());
      return setting.reveal();
    };
    try {
      await this.route(delivery, messages, secret);
      return { isSent: true };
    } catch (error) {
      const { retryable = false, retryAfterMs = 0 } = error instanceof DeliveryError ? error : {};
      return {
        isSent: false,
        error: oneLine(redact(messageOf(error), secrets)),
        retryable,
        retryAfterMs: retryAfterMs ?? 0,
      };
    }
  }

  log(message: AlertMessage): void {
    const entry = { message: plainText(message), run_id: message.runId, alert_id: message.alertId };
    this.logger[message.kind === 'trigger' ? 'warn' : 'log'](entry);
  }

  private async route(
    { id, messageId, channel, target, message }: Delivery,
    messages: readonly AlertMessage[],
    secret: (setting: Setting) => string,
  ): Promise<void> {
    const { slack, email, pagerduty, webhook, timeoutMs } = this.config.notifiers;
    const routingKey = pagerduty?.policies.get(target);
    const endpoint = webhook?.get(target);
    if (channel === 'log') {
      return this.log(message);
    }
    if (channel === 'slack' && slack) {
      return sendSlack(
        { token: secret(slack.token), apiUrl: slack.apiUrl?.reveal(), timeoutMs },
        target,
        messages,
      );
    }
    if (channel === 'email' && email) {
      return sendEmail(
        { url: secret(email.url), from: email.from.reveal(), timeoutMs },
        target,
        messages,
      );
    }
    if (channel === 'pagerduty' && routingKey) {
      return sendPage(
        { routingKey: secret(routingKey), eventsUrl: pagerduty?.eventsUrl?.reveal(), timeoutMs },
        message,
      );
    }
    if (channel === 'webhook' && endpoint) {
      const settings = {
        url: secret(endpoint.url),
        secrets: endpoint.secrets.map(secret),
        timeoutMs,
      };
      return sendWebhook(settings, { id: messageId ?? id, sentAt: this.clock.now() }, messages);
    }
    throw new Error(`assay.yml has no ${channel} settings for "${target}"`);
  }
}
