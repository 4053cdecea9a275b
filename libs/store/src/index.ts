// Assay's own PostgreSQL database: checks, runs and their job queue, results, alerts, streams and
// access, with a folder for each. Start at `store.ts`, which lists the parts, and then read
// `runs/job-queue.ts`. The store must not know of the bus, the configuration or any warehouse.

export * from './access/scope.js';
export * from './access/space-store.js';
export * from './access/space.entity.js';
export * from './access/token-store.js';
export * from './access/token.entity.js';
export * from './alerts/index.js';
export {
  type CheckFilter,
  CheckListings,
  type LatestResult,
  type LatestStatus,
  LATEST_STATUSES,
} from './checks/check-listings.js';
export * from './checks/check-store.js';
export type { Catalog, FileCheck, HeldBack } from './checks/check-sync.js';
export * from './checks/check.entity.js';
export { RESERVED_SLUG, slugChoices } from './checks/placement.js';
export { type Decision, ProposalStore } from './checks/proposal-store.js';
export * from './checks/proposal.entity.js';
export * from './checks/table-grid.js';
export { CallBatcher } from './database/call-batcher.js';
export { leaseMs } from './database/lease.js';
export type { Page, Paging } from './database/sql.js';
export { ExplanationStore } from './results/explanation-store.js';
export * from './results/lineage-outbox.js';
export * from './results/result-store.js';
export * from './results/result.entity.js';
export * from './results/retention.js';
export { HOURLY_ROLLUP_HOURS } from './results/rollups.js';
export * from './results/statistics.js';
export type { Unexplained } from './results/store-results.js';
export * from './runs/backlog.js';
export type { Claim } from './runs/claim-batch.js';
export type { ClaimTerms } from './runs/claim-sql.js';
export type { TickPlan } from './runs/fire-ticks.js';
export type { NewRun } from './runs/insert-runs.js';
export * from './runs/job-queue.js';
export { type Batch, type Job, type JobOutcome, PRIORITY, type VersionedTask } from './runs/job.js';
export { RUN_STATES, type RunProgress, type RunState } from './runs/run-progress.js';
export * from './runs/run-store.js';
export * from './runs/run.entity.js';
export * from './store.js';
export * from './streams/stream-store.js';
