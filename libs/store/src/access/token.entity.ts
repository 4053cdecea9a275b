import { Column, Entity, PrimaryColumn } from 'typeorm';

/** Each role may do everything that the roles before it may. */
export const ROLES = ['viewer', 'runner', 'editor', 'admin'] as const;
export type Role = (typeof ROLES)[number];

@Entity('tokens')
export class TokenRow {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') name!: string;
  /** The secret's SHA-256. A fast hash is enough, since a secret is 192 random bits. */
  @Column('text') hash!: string;
  @Column('text') role!: Role;
  /** In `spaceIds` and `sources`, null stands for all. */
  @Column('uuid', { array: true, nullable: true }) spaceIds!: string[] | null;
  @Column('text', { array: true, nullable: true }) sources!: string[] | null;
  @Column('text') createdBy!: string;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) revokedAt!: Date | null;
}
