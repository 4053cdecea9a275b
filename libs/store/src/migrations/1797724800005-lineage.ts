import type { MigrationInterface, QueryRunner } from 'typeorm';

/**
 * A trigger fills the outbox, so that results from any app and by any path are queued in their own
 * transaction, and an installation without lineage pays no statement for it.
 */
const UP = `
ALTER TABLE assay.installation ADD emits_lineage boolean NOT NULL DEFAULT false;

CREATE TABLE assay.lineage_outbox (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  seq bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
  result_ids uuid[] NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  attempts integer NOT NULL DEFAULT 0,
  held_until timestamptz
);

CREATE FUNCTION assay.queue_lineage() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM assay.installation WHERE emits_lineage) THEN
    INSERT INTO assay.lineage_outbox (result_ids)
    SELECT array_agg(id) FROM added WHERE mode = 'run' AND status IN ('pass', 'warning', 'fail') HAVING count(*) > 0;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER queue_lineage AFTER INSERT ON assay.results REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION assay.queue_lineage();`;

const DOWN = `
DROP FUNCTION assay.queue_lineage CASCADE;
DROP TABLE assay.lineage_outbox;
ALTER TABLE assay.installation DROP emits_lineage;`;

export class Lineage1797724800005 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(UP);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(DOWN);
  }
}
