import type { Scope } from '../access/scope.js';

/** A WHERE clause, and the values of its statement. */
export class Conditions {
  readonly values: unknown[] = [];
  private readonly parts: string[];

  constructor(...always: string[]) {
    this.parts = always;
  }

  get sql(): string {
    return this.parts.join(' AND ') || 'true';
  }

  /** Gives the placeholder for `value`. */
  bind(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  and(sql: string): this {
    this.parts.push(sql);
    return this;
  }

  /** Adds `sql`, in which `?` stands for `value`, unless there is no value. */
  given(value: unknown, sql: string): this {
    if (value === undefined || value === null) {
      return this;
    }
    const placeholder = this.bind(value);
    return this.and(sql.replaceAll('?', () => placeholder));
  }

  /** For a table with the columns `space_id` and `sources`. */
  within({ spaceIds, sources }: Scope, table: string): this {
    return this.given(spaceIds, `${table}.space_id = ANY(?)`).given(
      sources,
      `${table}.sources <@ ?::text[]`,
    );
  }
}
