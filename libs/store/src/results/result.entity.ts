import { Column, Entity, JoinColumn, ManyToOne, PrimaryColumn, type Relation } from 'typeorm';
import type { Result } from '#libs/results';
import type { RunMode } from '../runs/run.entity.js';

/**
 * The SQL that gave a result. It is stored once, since all results of a shared scan have the same
 * long text.
 */
@Entity('statements')
export class StatementRow {
  @PrimaryColumn('text') digest!: string;
  @Column('text') sql!: string;
}

@Entity('results')
export class ResultRow {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') runId!: string;
  @Column('text') mode!: RunMode;
  @Column('uuid') checkId!: string;
  @Column('integer') checkVersion!: number;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) ds!: string | null;
  @Column('json', { nullable: true }) groupValues!: Result['group'];
  @Column('text') status!: Result['status'];
  @Column('text', { nullable: true }) reason!: Result['reason'];
  @Column('double precision', { nullable: true }) value!: number | null;
  @Column('text', { nullable: true }) exactValue!: string | null;
  @Column('double precision', { nullable: true }) score!: number | null;
  @Column('jsonb', { nullable: true }) expected!: Result['expected'];
  @Column('text', { nullable: true }) expectation!: string | null;
  @Column('bigint', { nullable: true }) rowsTested!: string | null;
  @Column('text') message!: string;
  @Column('text', { nullable: true }) statementDigest!: string | null;
  @ManyToOne(() => StatementRow)
  @JoinColumn({ name: 'statement_digest' })
  statement?: Relation<StatementRow> | null;
  @Column('json', { nullable: true }) samples!: Result['samples'];
  @Column('text', { nullable: true }) explanation!: string | null;
  @Column('integer') durationMs!: number;
  /** When the executor started on the check, which is before its query began. */
  @Column('timestamptz') measuredAt!: Date;
  /**
   * The date of its partition or window. Without either, it is the UTC date of the measurement.
   */
  @Column('date') day!: string;
  @Column('boolean') isIgnored!: boolean;
  /** Whether its group names one of the check's field tests. */
  @Column('boolean') isFieldTest!: boolean;
  @Column('text', { nullable: true }) pushedBy!: string | null;
  /**
   * Whether it was pushed to a check that measures its own value. Such a result may open an alert,
   * but it never overrules a measurement.
   */
  @Column('boolean') isAdvisory!: boolean;
  @Column('jsonb', { nullable: true }) windowStart!: string | number | null;
  @Column('jsonb', { nullable: true }) windowEnd!: string | number | null;
}

/** Converts a row to the `Result` that the engine produced. */
export function toResult(row: ResultRow): Result {
  return {
    check_id: row.checkId,
    name: row.name,
    ds: row.ds,
    group: row.groupValues,
    ...(row.windowStart === null
      ? {}
      : { window_start: row.windowStart, window_end: row.windowEnd }),
    status: row.status,
    reason: row.reason,
    value: row.value,
    ...(row.exactValue === null ? {} : { exact_value: row.exactValue }),
    score: row.score,
    expected: row.expected,
    rows_tested: row.rowsTested === null ? null : Number(row.rowsTested),
    message: row.message,
    sql: row.statement?.sql ?? null,
    samples: row.samples,
    explanation: row.explanation,
    duration_ms: row.durationMs,
  };
}
