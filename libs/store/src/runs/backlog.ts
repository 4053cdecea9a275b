import type { DataSource } from 'typeorm';
import type { Scope } from '../access/scope.js';
import { matching } from '../checks/check-listings.js';
import { Conditions } from '../database/conditions.js';
import { rows } from '../database/sql.js';

export interface SourceQueue {
  source: string;
  /** In jobs: one for each table of a run. */
  waiting: number;
  running: number;
  oldest_waiting_at: Date | null;
}

/** The work that has yet to be done. */
export class Backlog {
  constructor(private readonly database: DataSource) {}

  /** Only sources that have work. */
  jobs({ spaceIds, sources }: Scope): Promise<SourceQueue[]> {
    const where = new Conditions()
      .given(spaceIds, 'space_ids <@ ?::uuid[]')
      .given(sources, 'sources <@ ?::text[]');
    return rows(
      this.database.manager,
      `SELECT source, count(*) FILTER (WHERE batch_id IS NULL)::integer AS waiting, count(batch_id)::integer AS running,
         min(created_at) FILTER (WHERE batch_id IS NULL) AS oldest_waiting_at
       FROM assay.jobs JOIN assay.runs ON runs.id = run_id WHERE ${where.sql} GROUP BY source ORDER BY source`,
      where.values,
    );
  }

  /** Results that the notifier has yet to consider, and messages that it has yet to get through. */
  async messages(scope: Scope): Promise<{ notices: number; deliveries: number }> {
    const { sql, values } = matching({ scope, includeArchived: true });
    const count = (table: string, condition: string): string =>
      `(SELECT count(*)::integer FROM assay.${table} JOIN assay.check_listings listing USING (check_id) WHERE ${sql} AND ${condition}) AS ${table}`;
    const [counts] = await rows<{ notices: number; deliveries: number }>(
      this.database.manager,
      `SELECT ${count('notices', 'true')}, ${count('deliveries', "state = 'pending'")}`,
      values,
    );
    return counts ?? { notices: 0, deliveries: 0 };
  }
}
