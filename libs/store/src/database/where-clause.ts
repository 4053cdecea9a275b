import type { AccessScope } from '../access/scope.js';

/** Builds a WHERE clause from conditions that must all hold, and collects its parameter values. */
export class WhereClause {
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
  andIfSet(value: unknown, sql: string): this {
    if (value === undefined || value === null) {
      return this;
    }
    const placeholder = this.bind(value);
    return this.and(sql.replaceAll('?', () => placeholder));
  }

  /** Keeps to the rows in a scope. `table` must have the columns `space_id` and `sources`. */
  within({ spaceIds, sources }: AccessScope, table: string): this {
    this.andIfSet(spaceIds, `${table}.space_id = ANY(?)`);
    return this.andIfSet(sources, `${table}.sources <@ ?::text[]`);
  }
}
