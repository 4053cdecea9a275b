import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Alert, AlertStatus, Delivery, DeliveryState, Severity } from '#libs/alerts';
import type { AlertMessage, DeliveryChannel } from '#libs/channels';

// The interfaces in libs/alerts say what each column means.

@Entity('alerts')
export class AlertRow implements Alert {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') checkId!: string;
  @Column('text') alertKey!: string;
  @Column('text') status!: AlertStatus;
  @Column('uuid') resultId!: string;
  @Column('text') description!: string;
  @Column('timestamptz', { nullable: true }) partitionStart!: Date | null;
  @Column('integer') occurrences!: number;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') lastSeenAt!: Date;
  @Column('timestamptz', { nullable: true }) resolvedAt!: Date | null;
  @Column('text') severity!: Severity;
  @Column('timestamptz', { nullable: true }) acknowledgedAt!: Date | null;
  @Column('text', { nullable: true }) acknowledgedBy!: string | null;
  @Column('text', { nullable: true }) resolvedBy!: string | null;
  @Column('uuid', { nullable: true }) resolvingResultId!: string | null;
  @Column('text', { nullable: true }) notes!: string | null;
  @Column('timestamptz', { nullable: true }) mutedUntil!: Date | null;
  @Column('boolean') awaitsUnmute!: boolean;
  @Column('text', { nullable: true }) heldBack!: string | null;
  @Column('text', { nullable: true }) caveat!: string | null;
  @Column('boolean') isAdvisory!: boolean;
}

@Entity('deliveries')
export class DeliveryRow implements Delivery {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') alertId!: string;
  @Column('uuid') checkId!: string;
  @Column('text') channel!: DeliveryChannel;
  @Column('text') target!: string;
  @Column('jsonb') message!: AlertMessage;
  @Column('text', { nullable: true }) groupKey!: string | null;
  @Column('uuid', { nullable: true }) messageId!: string | null;
  @Column('text') state!: DeliveryState;
  @Column('integer') attempts!: number;
  @Column('text', { nullable: true }) lastError!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) nextAttemptAt!: Date | null;
  @Column('timestamptz', { nullable: true }) endedAt!: Date | null;
}
