import type { DataSource } from 'typeorm';
import type { AccessScope } from '../access/scope.js';
import { checkConditions } from '../checks/check-listings.js';
import { rows } from '../database/sql.js';
import { WhereClause } from '../database/where-clause.js';

export interface SourceQueue {
  source: string;
  /** `waiting` and `running` count jobs. A run has one job for each table. */
  waiting: number;
  running: number;
  oldest_waiting_at: Date | null;
}

/** Measures the queues, for the metrics and the API. */
export class Backlog {
  constructor(private readonly database: DataSource) {}

  /** Returns only the sources that have jobs. */
  jobs({ spaceIds, sources }: AccessScope): Promise<SourceQueue[]> {
    const where = new WhereClause()
      .andIfSet(spaceIds, 'space_ids <@ ?::uuid[]')
      .andIfSet(sources, 'sources <@ ?::text[]');
    return rows(
      this.database.manager,
      `SELECT source,
         count(*) FILTER (WHERE batch_id IS NULL)::integer AS waiting,
         count(batch_id)::integer AS running,
         min(created_at) FILTER (WHERE batch_id IS NULL) AS oldest_waiting_at
       FROM assay.jobs JOIN assay.runs ON runs.id = run_id
       WHERE ${where.sql} GROUP BY source ORDER BY source`,
      where.values,
    );
  }

  /**
   * Counts the notices that the notifier has yet to read, and the deliveries it has yet to send.
   */
  async messages(scope: AccessScope): Promise<{ notices: number; deliveries: number }> {
    const { sql, values } = checkConditions({ scope, includeArchived: true });
    const count = (table: string, condition: string): string =>
      `(SELECT count(*)::integer FROM assay.${table}
        JOIN assay.check_listings listing USING (check_id)
        WHERE ${sql} AND ${condition}) AS ${table}`;
    const [counts] = await rows<{ notices: number; deliveries: number }>(
      this.database.manager,
      `SELECT ${count('notices', 'true')}, ${count('deliveries', "state = 'pending'")}`,
      values,
    );
    return counts ?? { notices: 0, deliveries: 0 };
  }
}
