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
export type { Catalog, HeldBack } from './checks/check-sync.js';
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
export * from './results/statistics.js';
export type { Unexplained } from './results/store-results.js';
export * from './runs/backlog.js';
export * from './runs/job-queue.js';
export type { JobOutcome } from './runs/record-outcomes.js';
export * from './runs/run-store.js';
export * from './runs/run.entity.js';
export type { VersionedTask } from './runs/split-run.js';
export * from './store.js';
export * from './streams/stream-store.js';
