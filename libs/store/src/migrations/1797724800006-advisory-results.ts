import type { MigrationInterface, QueryRunner } from 'typeorm';

const RESULTS = `
ALTER TABLE assay.results ADD is_advisory boolean NOT NULL DEFAULT false;
UPDATE assay.results SET is_advisory = true FROM assay.check_versions ran
  WHERE pushed_by IS NOT NULL AND (ran.check_id, ran.version) = (results.check_id, results.check_version)
    AND ran.definition -> 'query' ->> 'type' <> 'pushed';`;

// An alert names only its latest result. Where an earlier one may have been measured, the alert
// counts as measured.
const ALERTS = `
ALTER TABLE assay.alerts ADD is_advisory boolean NOT NULL DEFAULT false;
UPDATE assay.alerts SET is_advisory = true
  WHERE resolved_at IS NULL AND EXISTS (SELECT FROM assay.results WHERE id = alerts.result_id AND is_advisory)
    AND (occurrences = 1 OR NOT EXISTS (
      SELECT FROM assay.results
      WHERE check_id = alerts.check_id AND mode = 'run' AND status IN ('warning', 'fail', 'error') AND NOT is_advisory));`;

// A measured result becomes its check's latest again where a milder pushed one had taken its place.
const LATEST = `
UPDATE assay.check_listings SET latest_id = measured.id, latest_status = measured.status
FROM assay.results pushed, (SELECT ARRAY['pass', 'skipped', 'warning', 'fail', 'error'] AS ranks) AS statuses, LATERAL (
  SELECT id, status FROM assay.results
  WHERE check_id = pushed.check_id AND NOT is_ignored AND (run_id, coalesce(ds, '')) = (
    SELECT run_id, coalesce(ds, '') FROM assay.results, LATERAL (SELECT (measured_at AT TIME ZONE 'UTC')::date AS measured_on) AS taken
    WHERE check_id = pushed.check_id AND mode <> 'backtest' AND NOT is_ignored AND NOT is_advisory
    ORDER BY (ds IS NULL OR day < measured_on OR history_ds IS NOT NULL OR (mode = 'run' AND day = measured_on)) DESC,
      day DESC, ds DESC NULLS LAST, seq DESC LIMIT 1)
  ORDER BY array_position(ranks, status) DESC, seq DESC LIMIT 1) AS measured
WHERE pushed.id = latest_id AND pushed.is_advisory
  AND array_position(ranks, measured.status) > array_position(ranks, pushed.status);`;

export class AdvisoryResults1797724800006 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(RESULTS + ALERTS + LATEST);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('To go back, restore a backup.'));
  }
}
