import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { Check } from '#libs/model';
import type { CheckSpec, CheckType } from '#libs/quality';

/** The current version of a check. */
@Entity('checks')
export class CheckRow {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') name!: string;
  /** Goes up with each change. `check_versions` keeps every version. */
  @Column('integer') version!: number;
  @Column('text') digest!: string;
  @Column('jsonb') definition!: Check;
  @Column('text', { array: true }) tags!: string[];
  @Column('uuid') spaceId!: string;
  @Column('text') slug!: string;
  @Column('text', { array: true }) sources!: string[];
  @Column('uuid', { array: true }) productIds!: string[];
  /** What the API calls `data_source_id`. */
  @Column('text') dataset!: string;
  @Column('text') checkType!: CheckType;
  /**
   * The path is relative to assay.yml. A check that was made through the API has a `spec` instead.
   */
  @Column('text', { nullable: true }) file!: string | null;
  @Column('json', { nullable: true }) spec!: CheckSpec | null;
  /** The check as it would be written in a check file. */
  @Column('text', { nullable: true }) yaml!: string | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) nextTickAt!: Date | null;
  @Column('timestamptz', { nullable: true }) archivedAt!: Date | null;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('check_versions')
export class CheckVersionRow {
  @PrimaryColumn('uuid') checkId!: string;
  @PrimaryColumn('integer') version!: number;
  /** A token's name, or "file" and its path. */
  @Column('text') author!: string;
  @Column('text', { nullable: true }) approvedBy!: string | null;
  @Column('json', { nullable: true }) spec!: CheckSpec | null;
  @Column('text', { nullable: true }) yaml!: string | null;
  @Column('text', { array: true }) sources!: string[];
  @Column('boolean') isArchived!: boolean;
  @Column('timestamptz') createdAt!: Date;
}
