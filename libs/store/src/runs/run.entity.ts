import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Variables } from '#libs/sql';

/** A `run` stores history and notifies, a `backfill` only stores, and a `backtest` does neither. */
export const RUN_MODES = ['run', 'backtest', 'backfill'] as const;
export type RunMode = (typeof RUN_MODES)[number];

/** A request to evaluate some checks on some partitions, made by the API or the scheduler. */
@Entity('runs')
export class RunRow {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('text') mode!: RunMode;
  @Column('jsonb') variables!: Variables;
  @Column('text', { nullable: true }) idempotencyKey!: string | null;
  @Column('text', { nullable: true }) requestDigest!: string | null;
  /** The scheduled time, for a run that the scheduler made. */
  @Column('timestamptz', { nullable: true }) tick!: Date | null;
  /** The number of partitions, summed over its checks. */
  @Column('integer') size!: number;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) endedAt!: Date | null;
  @Column('boolean') isCancelled!: boolean;
  /** The spaces and the sources of all its checks, which decide who may see the run. */
  @Column('uuid', { array: true }) spaceIds!: string[];
  @Column('text', { array: true }) sources!: string[];
  @Column('text', { nullable: true }) author!: string | null;
  /**
   * Whether retention has deleted any of its results. Those that are left might all be passes,
   * though the run failed.
   */
  @Column('boolean') isExpired!: boolean;
}
