import { DataSource } from 'typeorm';
import { checkSchema } from '#libs/dsl';
import { derivedId } from '#libs/model';
import { Store } from '#libs/store';
import { updateLatestResults } from '../../../dist/libs/store/src/checks/latest-result.js';
import { addToRollups } from '../../../dist/libs/store/src/results/rollups.js';

export const DAYS = 400;
const SPACES = 5;
const CHECKS_PER_TABLE = 10;
const CHECKS_PER_PRODUCT = 50;

function catalogOf(count, config) {
  const schema = checkSchema({ config });
  const checks = Array.from({ length: count }, (_, index) => {
    const table = Math.floor(index / CHECKS_PER_TABLE);
    const product = Math.floor(index / CHECKS_PER_PRODUCT);
    const name = `check ${String(index).padStart(4, '0')}`;
    const body = schema.parse({
      metadata: {
        space: `space-${product % SPACES}`,
        products: [`product-${product}`],
        tags: [`tag-${index % 20}`],
        ownership_slack: `#team-${product % 10}`,
      },
      query: {
        data_source_id: `w.table_${table}`,
        metric: `missing_count(column_${index % CHECKS_PER_TABLE})`,
        partition_column: 'ds',
      },
      condition: { max: 0 },
    });
    return {
      check: { ...body, id: derivedId(name), name },
      checkType: 'null_check',
      file: 'checks.yml',
      position: { line: 1, column: 1 },
      toYaml: () => `${name}: {}`,
    };
  });
  return { checks, problems: [], heldBack: [], keeps: () => false };
}

/**
 * Each table has a run a day, at its own hour. 2% of results fail, 1% warn and 0.5% are errors;
 * each failure had an alert.
 */
const HISTORY = `
SELECT setseed(0.5);
INSERT INTO assay.runs (id, mode, variables, size, created_at, ended_at, space_ids, sources)
SELECT md5(dataset || ' ' || ago)::uuid, 'run', '{}', ${CHECKS_PER_TABLE}, at, at, ARRAY[space_id], '{w}'
FROM (SELECT DISTINCT dataset, space_id FROM assay.checks) AS tables, generate_series(0, ${DAYS - 1}) AS ago,
  LATERAL (SELECT now() - ago * interval '1 day' - abs(hashtext(dataset) % 1440) * interval '1 minute' AS at) AS times ORDER BY at;

INSERT INTO assay.results (id, run_id, mode, check_id, check_version, name, ds, day, group_key, status, value, expected, rows_tested,
  message, duration_ms, series, history_ds, measured_at)
SELECT gen_random_uuid(), run_id, 'run', check_id, 1, name, day, day, '',
  CASE WHEN draw < 0.02 THEN 'fail' WHEN draw < 0.03 THEN 'warning' WHEN draw < 0.035 THEN 'error' ELSE 'pass' END,
  (draw < 0.03)::integer, '{"min": null, "max": 0}', 100000, 'missing_count(column) is 0; expected at most 0', 40, md5(name), day, created_at
FROM (
  SELECT runs.id AS run_id, checks.id AS check_id, name, runs.created_at, (runs.created_at AT TIME ZONE 'UTC')::date - 1 AS day, random() AS draw
  FROM assay.checks CROSS JOIN generate_series(0, ${DAYS - 1}) AS ago JOIN assay.runs ON runs.id = md5(dataset || ' ' || ago)::uuid ORDER BY runs.seq) AS drawn;

INSERT INTO assay.alerts (id, check_id, alert_key, status, result_id, description, occurrences, created_at, last_seen_at, resolved_at)
SELECT id, check_id, '{}', 'fail', id, message, 1, measured_at, measured_at,
  CASE WHEN measured_at < now() - interval '1 day' THEN measured_at + interval '1 day' END
FROM assay.results WHERE status = 'fail' ORDER BY seq ON CONFLICT DO NOTHING;

INSERT INTO assay.deliveries (id, alert_id, check_id, channel, target, message, state, attempts, created_at, ended_at)
SELECT gen_random_uuid(), id, check_id, 'slack', '#alerts', '{"kind": "trigger"}', CASE WHEN seq % 50 = 0 THEN 'failed' ELSE 'sent' END, 1, created_at, created_at
FROM assay.alerts ORDER BY seq`;

/**
 * A store with `count` checks and `DAYS` results of each. The rows are written directly, and summed
 * up by the store's own code.
 */
export async function filledStore(url, count, config) {
  const store = await Store.open(url);
  const catalog = catalogOf(count, config);
  await store.checks.sync(catalog, new Date());

  const database = await new DataSource({ type: 'postgres', url }).initialize();
  // Building the indexes afterwards is several times quicker.
  const indexes = await database.query(
    "SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'results' AND indexname <> 'results_pkey'",
  );
  await database.query(
    `DROP INDEX ${indexes.map(({ indexname }) => `assay.${indexname}`).join(', ')}`,
  );
  await database.query(
    `SET LOCAL session_replication_role = replica; SET LOCAL work_mem = '256MB'; ${HISTORY}`,
  );
  await database.query(
    `SET LOCAL maintenance_work_mem = '512MB'; ${indexes.map(({ indexdef }) => indexdef).join(';')}; ANALYZE`,
  );
  const ids = catalog.checks.map(({ check }) => check.id);
  await addToRollups(database.manager, { checkIds: ids });
  await updateLatestResults(database.manager, ids);
  await store.statistics.merge(new Date(), { compactsOldHours: true });
  await database.query('VACUUM ANALYZE');
  await database.destroy();
  return store;
}
