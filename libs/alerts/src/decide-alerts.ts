import { type AlertMessage, isGrouped } from '#libs/channels';
import { type Check, isObsoleteAlertKey } from '#libs/model';
import { type Alert, severityOf } from './alert.js';
import { CONDITION_HOLDS, evaluateOnlyIf, repeatsAt } from './alert-modes.js';
import { type Alarm, isAlarming, nextStep, stateAfter } from './alert-rules.js';
import { buildMessage } from './build-message.js';
import type { Delivery, Recipient } from './delivery.js';
import { DeliveryHistory } from './delivery-history.js';
import { inheritedMute, isMuted } from './muting.js';
import { isPrematurePass, observationOf } from './observe-result.js';
import { acknowledgeRecipients, resolveRecipients, triggerRecipients } from './routing.js';
import type { AlertChanges, AlertSnapshot, Notice, StoredResult } from './snapshot.js';

export interface DecisionContext {
  now: Date;
  /** Who the check's alerts go to; see `recipientsOf`. */
  recipients: Recipient[];
  /** The address that links in messages begin with. */
  publicUrl: string;
  /** Makes the UUID of a new alert or delivery. */
  newId: () => string;
}

/** The result that a message is about, and the group of messages that it joins. */
interface Cause {
  stored: StoredResult | undefined;
  /** Null if the message goes alone. */
  groupKey: string | null;
}

const NO_CAUSE: Cause = { stored: undefined, groupKey: null };
const UNACKNOWLEDGED = { acknowledgedAt: null, acknowledgedBy: null };
const UNRESOLVED = { resolvedAt: null, resolvedBy: null, resolvingResultId: null };

const causeOf = (notice: Notice): Cause => ({ stored: notice, groupKey: notice.groupKey });

/**
 * A result that was sent in through the API cannot close an alert that a measured result opened.
 */
const mayResolve = (notice: Notice, alert: Alert): boolean =>
  !notice.isAdvisory || alert.isAdvisory;

/**
 * Applies one check's notices to its alerts, and gives the alerts that changed and the messages to
 * send. The snapshot is left as it is.
 */
export function decideAlerts(snapshot: AlertSnapshot, context: DecisionContext): AlertChanges {
  return new AlertDecider(snapshot, context).decide();
}

/** The working state of one call of `decideAlerts`. */
class AlertDecider {
  private readonly check: Check;
  /** Copies of the snapshot's alerts, followed by the new ones. */
  private readonly alerts: Alert[];
  private readonly changed = new Set<Alert>();
  private readonly history: DeliveryHistory;
  private readonly newDeliveries: Delivery[] = [];

  constructor(
    private readonly snapshot: AlertSnapshot,
    private readonly context: DecisionContext,
  ) {
    this.check = snapshot.check;
    this.alerts = snapshot.alerts.map((alert) => ({ ...alert }));
    this.history = new DeliveryHistory(snapshot.deliveries);
  }

  decide(): AlertChanges {
    const { isArchived, notices, changedByHand } = this.snapshot;
    if (isArchived) {
      for (const alert of this.openAlerts()) {
        this.resolve(alert, NO_CAUSE);
      }
    }

    // These precede the notices, so that an alert's recovery is sent before the next alert is.
    for (const alert of this.alerts) {
      if (alert.awaitsUnmute && !isMuted(alert, this.context.now)) {
        this.unmute(alert);
      } else if (changedByHand.has(alert.id)) {
        this.sendManualChange(alert);
      }
    }

    // A run may end after its check was archived. Nothing would resolve an alert that it opened.
    if (!isArchived) {
      for (const notice of notices) {
        this.applyNotice(notice);
      }
    }

    return {
      alerts: this.alerts.filter((alert) => this.changed.has(alert)),
      deliveries: this.newDeliveries,
    };
  }

  private applyNotice(notice: Notice): void {
    if (isPrematurePass(this.check, notice)) {
      return;
    }
    const observation = observationOf(this.check, notice);
    const { status } = observation;
    const existing = this.openAlerts().find((alert) => alert.alertKey === notice.alertKey);

    if (isAlarming(status)) {
      const alert = this.recordAlarm(existing, notice, { ...observation, status });
      const shouldRepeat =
        !alert.acknowledgedAt && repeatsAt(this.check.alerting, alert.occurrences);
      this.sendTrigger(alert, causeOf(notice), { shouldRepeat });
      return;
    }

    if (existing && nextStep(existing, observation) === 'resolve' && mayResolve(notice, existing)) {
      this.resolve(existing, causeOf(notice));
    }
    if (status === 'pass') {
      this.resolveObsoleteAlerts(notice);
    }
  }

  /** Opens an alert for a bad result, or updates the one that is open. */
  private recordAlarm(existing: Alert | undefined, notice: Notice, alarm: Alarm): Alert {
    const policy = this.check.alerting;
    const { alertKey, referenced } = notice;
    const state = stateAfter(existing, alarm);
    const onlyIf =
      policy?.mode === 'only_if' && referenced
        ? evaluateOnlyIf(policy, referenced)
        : CONDITION_HOLDS;
    const latest = {
      ...state,
      ...onlyIf,
      severity: severityOf(state.status, this.check.isCritical),
      resultId: notice.id,
      description: notice.result.message,
      occurrences: (existing?.occurrences ?? 0) + 1,
      isAdvisory: notice.isAdvisory && (existing?.isAdvisory ?? true),
    };

    if (existing) {
      // An acknowledgement holds only until the alert gets more severe.
      if (nextStep(existing, alarm) === 'escalate') {
        Object.assign(existing, UNACKNOWLEDGED);
      }
      Object.assign(existing, latest);
      this.changed.add(existing);
      return existing;
    }

    const { now, newId } = this.context;
    const alert: Alert = {
      id: newId(),
      checkId: this.check.id,
      alertKey,
      createdAt: now,
      notes: null,
      ...inheritedMute(this.alerts, alertKey, now),
      ...UNACKNOWLEDGED,
      ...UNRESOLVED,
      ...latest,
    };
    this.alerts.push(alert);
    this.changed.add(alert);
    return alert;
  }

  /**
   * If an alert's variables do not fit the check, no run can pass with them, so any pass ends it.
   */
  private resolveObsoleteAlerts(notice: Notice): void {
    for (const alert of this.openAlerts()) {
      if (isObsoleteAlertKey(this.check, alert.alertKey) && mayResolve(notice, alert)) {
        this.resolve(alert, causeOf(notice));
      }
    }
  }

  private resolve(alert: Alert, cause: Cause): void {
    alert.resolvedAt = this.context.now;
    alert.resolvingResultId = cause.stored?.id ?? null;
    this.changed.add(alert);
    this.sendResolve(alert, cause);
  }

  /** Sends what the mute held back, if it is still news. */
  private unmute(alert: Alert): void {
    alert.awaitsUnmute = false;
    this.changed.add(alert);
    if (alert.resolvedAt) {
      this.sendResolve(alert, this.latestCause(alert));
    } else {
      this.sendTrigger(alert, this.latestCause(alert), { shouldRepeat: false });
    }
  }

  private sendManualChange(alert: Alert): void {
    if (alert.resolvedAt) {
      this.sendResolve(alert, this.latestCause(alert));
    } else {
      this.sendAcknowledgement(alert);
    }
  }

  private sendTrigger(
    alert: Alert,
    cause: Cause,
    { shouldRepeat }: { shouldRepeat: boolean },
  ): void {
    const { recipients, now } = this.context;
    const chosen = triggerRecipients(alert, this.history, { recipients, shouldRepeat, now });
    this.addDeliveries(chosen, 'trigger', alert, cause);
    // A pager that is sent an alert late must also learn that someone has acknowledged it.
    this.sendAcknowledgement(alert);
  }

  private sendAcknowledgement(alert: Alert): void {
    if (alert.acknowledgedAt) {
      this.addDeliveries(
        acknowledgeRecipients(alert, this.history),
        'acknowledge',
        alert,
        NO_CAUSE,
      );
    }
  }

  private sendResolve(alert: Alert, cause: Cause): void {
    const chosen = resolveRecipients(alert, this.history, this.context.now);
    this.addDeliveries(chosen, 'resolve', alert, cause);
  }

  private addDeliveries(
    recipients: readonly Recipient[],
    kind: AlertMessage['kind'],
    alert: Alert,
    { stored, groupKey }: Cause,
  ): void {
    const { now, publicUrl, newId } = this.context;
    const message = buildMessage(kind, alert, stored, { check: this.check, now, publicUrl });
    for (const { channel, target } of recipients) {
      const delivery: Delivery = {
        id: newId(),
        alertId: alert.id,
        checkId: this.check.id,
        channel,
        target,
        message,
        groupKey: isGrouped(channel) ? groupKey : null,
        messageId: null,
        state: 'pending',
        attempts: 0,
        lastError: null,
        createdAt: now,
        nextAttemptAt: now,
        endedAt: null,
      };
      this.newDeliveries.push(delivery);
      this.history.add(delivery);
    }
  }

  /** The result that last changed the alert. Its run is over, so the message goes alone. */
  private latestCause(alert: Alert): Cause {
    const id = alert.resolvedAt ? alert.resolvingResultId : alert.resultId;
    return { stored: id === null ? undefined : this.snapshot.results.get(id), groupKey: null };
  }

  private openAlerts(): Alert[] {
    return this.alerts.filter((alert) => alert.resolvedAt === null);
  }
}
