import type { Scope } from '../access/scope.js';

/** Builds a WHERE clause from conditions that must all hold, and collects its parameter values. */
export class Conditions {
  readonly values: unknown[] = [];
  private readonly parts: string[];

  constructor(...initial: string[]) {
    this.parts = initial;
  }

  get sql(): string {
    return this.parts.join(' AND ') || 'true';
  }

  /** Adds a parameter, and returns its placeholder. */
  bind(value: unknown): string {
    this.values.push(value);
    return `$${this.values.length}`;
  }

  and(sql: string): this {
    this.parts.push(sql);
    return this;
  }

  /**
   * Adds `sql`, in which `?` stands for `value`. Does nothing if the value is null or undefined.
   */
  given(value: unknown, sql: string): this {
    if (value === undefined || value === null) {
      return this;
    }
    const placeholder = this.bind(value);
    return this.and(sql.replaceAll('?', () => placeholder));
  }

  /** Keeps to the rows in a scope. `table` must have the columns `space_id` and `sources`. */
  within({ spaceIds, sources }: Scope, table: string): this {
    this.given(spaceIds, `${table}.space_id = ANY(?)`);
    return this.given(sources, `${table}.sources <@ ?::text[]`);
  }
}
