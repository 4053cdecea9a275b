import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { AlertStatus } from '#libs/alerts';
import type { AlertMessage } from '#libs/channels';

export type { AlertStatus };

export const SEVERITIES = ['critical', 'high', 'medium', 'low'] as const;
export type Severity = (typeof SEVERITIES)[number];

export function severityOf(status: AlertStatus, isCritical = false): Severity {
  if (status === 'warning') {
    return 'low';
  }
  if (isCritical) {
    return 'critical';
  }
  return status === 'fail' ? 'high' : 'medium';
}

@Entity('alerts')
export class AlertRow {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') checkId!: string;
  /** The JSON of the variables that it ran with, which tell one check's alerts apart. */
  @Column('text') alertKey!: string;
  /** The gravest so far. */
  @Column('text') status!: AlertStatus;
  @Column('uuid') resultId!: string;
  @Column('text') description!: string;
  /** The start of the latest partition with bad data. A pass on an earlier one is no recovery. */
  @Column('timestamptz', { nullable: true }) partitionStart!: Date | null;
  @Column('integer') occurrences!: number;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') lastSeenAt!: Date;
  @Column('timestamptz', { nullable: true }) resolvedAt!: Date | null;
  @Column('text') severity!: Severity;
  @Column('timestamptz', { nullable: true }) acknowledgedAt!: Date | null;
  @Column('text', { nullable: true }) acknowledgedBy!: string | null;
  /** Null unless it was resolved by hand. */
  @Column('text', { nullable: true }) resolvedBy!: string | null;
  /** Null if it was resolved by hand, or by its check's removal. */
  @Column('uuid', { nullable: true }) resolvingResultId!: string | null;
  @Column('text', { nullable: true }) notes!: string | null;
  @Column('timestamptz', { nullable: true }) mutedUntil!: Date | null;
  /** Whether the notifier has yet to look at it again when its mute ends. */
  @Column('boolean') awaitsUnmute!: boolean;
  /** Why the check's `only_if` kept its latest bad result from being told. */
  @Column('text', { nullable: true }) heldBack!: string | null;
  /** Why its latest bad result is told although the check's `only_if` could not be decided. */
  @Column('text', { nullable: true }) caveat!: string | null;
  /** Whether all of its bad results were advisory. Only then can an advisory result resolve it. */
  @Column('boolean') isAdvisory!: boolean;
}

export const CHANNELS = ['slack', 'email', 'pagerduty', 'webhook', 'log'] as const;
export type Channel = (typeof CHANNELS)[number];

/** `muted`: withdrawn by a mute before it got through. */
export const DELIVERY_STATES = ['pending', 'sent', 'failed', 'muted'] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

/** One alert's news to one destination. */
@Entity('deliveries')
export class DeliveryRow {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') alertId!: string;
  @Column('uuid') checkId!: string;
  @Column('text') channel!: Channel;
  @Column('text') target!: string;
  @Column('jsonb') message!: AlertMessage;
  /** The run or tick whose other deliveries it waits for; null if it goes alone. */
  @Column('text', { nullable: true }) groupKey!: string | null;
  /** Shared by those that go out as one message, from its first try on. */
  @Column('uuid', { nullable: true }) messageId!: string | null;
  @Column('text') state!: DeliveryState;
  @Column('integer') attempts!: number;
  @Column('text', { nullable: true }) lastError!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) nextAttemptAt!: Date | null;
  @Column('timestamptz', { nullable: true }) endedAt!: Date | null;
}

export type Alert = Omit<AlertRow, 'seq'>;
export type Delivery = Omit<DeliveryRow, 'seq'>;
