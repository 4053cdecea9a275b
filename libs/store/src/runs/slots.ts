import { BACKGROUND_PRIORITY } from './job.js';

// A source's `concurrency` is its number of slots over all executors. Each leased batch and each
// running explanation holds one.

/** Whoever takes a slot holds this lock. All sources share it, since a job may need several. */
export const SLOTS_LOCK = 'slots';

/** Selects a row for each slot that is taken: its holder, its source, and `is_background`. */
export const TAKEN_SLOTS = `
  SELECT DISTINCT batch_id, unnest(source || other_sources) AS source,
    priority >= ${BACKGROUND_PRIORITY} AS is_background
  FROM assay.jobs WHERE batch_id IS NOT NULL
  UNION ALL
  SELECT id, source, false FROM assay.explanation_slots WHERE leased_until > now()`;
