import { randomUUID } from 'node:crypto';
import { gateOf, isAlarming, nextStep, OPEN_GATE, repeatsAt, stateAfter } from '#libs/alerts';
import type { AlertMessage } from '#libs/channels';
import { calendarOf, type Check, isObsoleteAlertKey } from '#libs/model';
import {
  type Alert,
  type AlertChanges,
  type AlertSituation,
  type Finding,
  type Notice,
  type ResultRow,
  severityOf,
} from '#libs/store';
import { alertMessage } from './alert-messages.js';
import { Outbox, type Recipient } from './outbox.js';

export interface LedgerContext {
  now: Date;
  recipients: Recipient[];
  publicUrl: string;
}

const UNACKNOWLEDGED = { acknowledgedAt: null, acknowledgedBy: null };
const UNRESOLVED = { resolvedAt: null, resolvedBy: null, resolvingResultId: null };

const isPager = ({ channel }: Recipient): boolean => channel === 'pagerduty';

/** A pushed value is no evidence that what the check itself measured has been repaired. */
const mayResolve = (result: ResultRow, alert: Alert): boolean =>
  !result.isAdvisory || alert.isAdvisory;

/** Plays one check's notices against its alerts, and notes what changes and who must be told. */
class AlertLedger {
  private readonly check: Check;
  private readonly alerts: Alert[];
  private readonly changed = new Set<Alert>();
  private readonly outbox: Outbox;

  constructor(
    private readonly situation: AlertSituation,
    private readonly context: LedgerContext,
  ) {
    this.check = situation.check.definition;
    this.alerts = situation.alerts.map((alert) => ({ ...alert }));
    this.outbox = new Outbox(situation.deliveries, context.now);
  }

  settle(): AlertChanges {
    const { check, notices, changedByHand } = this.situation;
    // A run may end after its check was archived, and nothing would ever resolve an alert that it
    // opened.
    if (check.archivedAt) {
      for (const alert of this.open()) {
        this.resolve(alert, undefined);
      }
    }
    // These come first, so that an old alert's recovery cannot follow the news of its successor.
    for (const alert of this.alerts) {
      if (alert.awaitsUnmute && !this.isMuted(alert)) {
        this.unmute(alert);
      } else if (changedByHand.has(alert.id)) {
        this.followUp(alert, this.lastFinding(alert), null);
      }
    }
    if (!check.archivedAt) {
      for (const notice of notices) {
        this.apply(notice);
      }
    }
    return {
      alerts: this.alerts.filter((alert) => this.changed.has(alert)),
      deliveries: this.outbox.added,
    };
  }

  private apply(notice: Notice): void {
    const { alertKey, result, counterpart } = notice;
    const { status, measuredAt } = result;
    if (status === 'pass' && this.isPremature(result)) {
      return;
    }
    const partitionStart = this.partitionStartOf(result);
    const existing = this.open().find((alert) => alert.alertKey === alertKey);
    const step = nextStep(existing, { status, partitionStart, measuredAt });
    if (existing && step === 'resolve' && mayResolve(result, existing)) {
      this.resolve(existing, notice);
    }
    if (status === 'pass') {
      const stranded = this.open().filter((alert) =>
        isObsoleteAlertKey(this.check, alert.alertKey),
      );
      for (const alert of stranded) {
        if (mayResolve(result, alert)) {
          this.resolve(alert, notice);
        }
      }
    }
    if (!isAlarming(status)) {
      return;
    }

    const policy = this.check.alerting;
    const state = stateAfter(existing, { status, partitionStart, measuredAt });
    const news = {
      ...state,
      ...(policy?.mode === 'only_if' && counterpart ? gateOf(policy, counterpart) : OPEN_GATE),
      severity: severityOf(state.status, this.check.isCritical),
      resultId: result.id,
      description: result.message,
      occurrences: (existing?.occurrences ?? 0) + 1,
      isAdvisory: result.isAdvisory && (existing?.isAdvisory ?? true),
    };
    const own = {
      id: randomUUID(),
      checkId: this.check.id,
      alertKey,
      createdAt: this.context.now,
      notes: null,
    };
    const alert = existing
      ? Object.assign(existing, news, step === 'escalate' ? UNACKNOWLEDGED : {})
      : { ...own, ...this.muteOf(alertKey), ...UNACKNOWLEDGED, ...UNRESOLVED, ...news };
    if (!existing) {
      this.alerts.push(alert);
    }
    this.changed.add(alert);
    this.tell(
      alert,
      notice,
      notice.groupKey,
      !alert.acknowledgedAt && repeatsAt(policy, alert.occurrences),
    );
  }

  /** A new alert takes over the mute of an earlier one with the same variables. */
  private muteOf(alertKey: string): Pick<Alert, 'mutedUntil' | 'awaitsUnmute'> {
    const muted = this.alerts.find((alert) => alert.alertKey === alertKey && this.isMuted(alert));
    return { mutedUntil: muted?.mutedUntil ?? null, awaitsUnmute: muted !== undefined };
  }

  private resolve(alert: Alert, notice: Notice | undefined): void {
    alert.resolvedAt = this.context.now;
    alert.resolvingResultId = notice?.result.id ?? null;
    this.changed.add(alert);
    this.followUp(alert, notice, notice?.groupKey ?? null);
  }

  private unmute(alert: Alert): void {
    alert.awaitsUnmute = false;
    this.changed.add(alert);
    if (alert.resolvedAt) {
      this.followUp(alert, this.lastFinding(alert), null);
    } else {
      this.tell(alert, this.lastFinding(alert), null, false);
    }
  }

  /**
   * Unless it `repeats`, only to those who have not heard it: new, given up on, muted, or told of
   * something milder.
   */
  private tell(
    alert: Alert,
    finding: Finding | undefined,
    groupKey: string | null,
    repeats: boolean,
  ): void {
    if (!this.isMuted(alert) && alert.heldBack === null) {
      const recipients = this.context.recipients.filter(
        (one) => repeats || !this.outbox.hasHeard(alert, one),
      );
      this.outbox.send(recipients, this.message('trigger', alert, finding), groupKey);
    }
    this.followUp(alert, undefined, null);
  }

  /**
   * Passes on that the alert is resolved or acknowledged. A mute does not keep that from a pager,
   * which it quietens.
   */
  private followUp(alert: Alert, finding: Finding | undefined, groupKey: string | null): void {
    if (alert.resolvedAt) {
      const recipients = this.outbox
        .owed(alert, 'resolve')
        .filter((one) => isPager(one) || !this.isMuted(alert));
      this.outbox.send(recipients, this.message('resolve', alert, finding), groupKey);
    } else if (alert.acknowledgedAt) {
      const pagers = this.outbox.owed(alert, 'acknowledge').filter(isPager);
      this.outbox.send(pagers, this.message('acknowledge', alert, undefined), null);
    }
  }

  private lastFinding({ resolvedAt, resolvingResultId, resultId }: Alert): Finding | undefined {
    return this.situation.findings.get((resolvedAt ? resolvingResultId : resultId) ?? '');
  }

  private open(): Alert[] {
    return this.alerts.filter((alert) => alert.resolvedAt === null);
  }

  private isMuted({ mutedUntil }: Alert): boolean {
    return mutedUntil !== null && mutedUntil > this.context.now;
  }

  /**
   * A partition that has not begun has no bad rows, unless the table is one that is filled ahead.
   */
  private isPremature({ ds, measuredAt, rowsTested, pushedBy }: ResultRow): boolean {
    const calendar = calendarOf(this.check);
    if (!calendar || ds === null || pushedBy || Number(rowsTested) > 0) {
      return false;
    }
    return calendar.partitionOf(ds) > calendar.containing(measuredAt);
  }

  /**
   * Capped at the present partition: an alert for a mistyped year must not stay open until that
   * year.
   */
  private partitionStartOf({ ds, measuredAt }: ResultRow): Date | null {
    const calendar = calendarOf(this.check);
    if (!calendar || ds === null) {
      return null;
    }
    return calendar.start(Math.min(calendar.partitionOf(ds), calendar.containing(measuredAt)));
  }

  private message(
    kind: AlertMessage['kind'],
    alert: Alert,
    finding: Finding | undefined,
  ): AlertMessage {
    return alertMessage(kind, alert, finding, { ...this.context, check: this.check });
  }
}

export function settleAlerts(situation: AlertSituation, context: LedgerContext): AlertChanges {
  return new AlertLedger(situation, context).settle();
}
