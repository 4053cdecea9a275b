import type { MigrationInterface, QueryRunner } from 'typeorm';

// Every job is inserted, updated and deleted, so the table is vacuumed by a count of dead rows, not
// by their share.
const UP = `
ALTER TABLE assay.jobs
  ADD queued_at timestamptz NOT NULL DEFAULT now(),
  ADD other_sources text[] NOT NULL DEFAULT '{}',
  SET (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);
CREATE INDEX jobs_across ON assay.jobs (priority, seq) WHERE batch_id IS NULL AND other_sources <> '{}';
`;

export class JobGathering1797724800004 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(UP);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('To go back, restore a backup.'));
  }
}
