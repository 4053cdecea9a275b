import { Column, Entity, PrimaryColumn } from 'typeorm';

/** Each may do all that those before it may. */
export const ROLES = ['viewer', 'runner', 'editor', 'admin'] as const;
export type Role = (typeof ROLES)[number];

@Entity('tokens')
export class TokenRow {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') name!: string;
  /** SHA-256 will do: a token is 192 random bits, not a password. */
  @Column('text') hash!: string;
  @Column('text') role!: Role;
  /** Null for all. */
  @Column('uuid', { array: true, nullable: true }) spaceIds!: string[] | null;
  @Column('text', { array: true, nullable: true }) sources!: string[] | null;
  @Column('text') createdBy!: string;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) revokedAt!: Date | null;
}
