import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { CheckSpec, SpecChanges } from '#libs/quality';

export const PROPOSAL_STATUSES = ['pending', 'approved', 'rejected'] as const;
export type ProposalStatus = (typeof PROPOSAL_STATUSES)[number];

/** A change to a check that waits for someone else's approval. */
@Entity('proposals')
export class ProposalRow {
  @PrimaryColumn('uuid') id!: string;
  @Column({ type: 'bigint', insert: false, update: false }) seq!: string;
  @Column('uuid') checkId!: string;
  /** It can be approved only while the check still has this version. */
  @Column('integer') baseVersion!: number;
  @Column('json') changes!: SpecChanges;
  /** The check as it would be, and the sources that it would read. */
  @Column('json') spec!: CheckSpec;
  @Column('text') yaml!: string;
  @Column('text', { array: true }) sources!: string[];
  @Column('text', { nullable: true }) reason!: string | null;
  @Column('text') status!: ProposalStatus;
  @Column('uuid') requestedById!: string;
  @Column('text') requestedBy!: string;
  @Column('uuid', { nullable: true }) decidedById!: string | null;
  @Column('text', { nullable: true }) decidedBy!: string | null;
  @Column('text', { nullable: true }) decisionNotes!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) decidedAt!: Date | null;
}
