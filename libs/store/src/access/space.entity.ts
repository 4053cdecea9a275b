import { Column, Entity, PrimaryColumn } from 'typeorm';

export const DEFAULT_SPACE = 'default';

/** A namespace for checks and products. A token may be limited to some spaces. */
@Entity('spaces')
export class SpaceRow {
  @PrimaryColumn('uuid') id!: string;
  @Column('text') slug!: string;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) description!: string | null;
  @Column('timestamptz') createdAt!: Date;
}

export interface ProductField {
  id: string;
  name: string;
  description: string | null;
}

/** Something that people rely on, such as a table or a report, and that checks vouch for. */
@Entity('products')
export class ProductRow {
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') spaceId!: string;
  @Column('text') slug!: string;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) description!: string | null;
  /** `source` and `tableName` are the defaults for the product's new checks. */
  @Column('text', { nullable: true }) source!: string | null;
  @Column('text', { nullable: true }) tableName!: string | null;
  @Column('jsonb') fields!: ProductField[];
  @Column('timestamptz') createdAt!: Date;
}
