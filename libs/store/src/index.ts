export * from './alert-listings.js';
export * from './alert-store.js';
export * from './backlog.js';
export {
  type CheckFilter,
  CheckListings,
  type LatestResult,
  type LatestStatus,
  LATEST_STATUSES,
} from './check-listings.js';
export * from './check-store.js';
export type { Catalog, HeldBack } from './check-sync.js';
export * from './delivery-queue.js';
export * from './entities/alert.entity.js';
export * from './entities/check.entity.js';
export * from './entities/proposal.entity.js';
export * from './entities/result.entity.js';
export * from './entities/run.entity.js';
export * from './entities/space.entity.js';
export * from './entities/token.entity.js';
export { ExplanationStore } from './explanation-store.js';
export { RESERVED_SLUG, slugChoices } from './placement.js';
export { CallBatcher } from './call-batcher.js';
export * from './job-queue.js';
export { leaseMs } from './lease.js';
export * from './lineage-outbox.js';
export { type Decision, ProposalStore } from './proposal-store.js';
export type { JobOutcome } from './record-outcomes.js';
export * from './result-store.js';
export * from './retention.js';
export * from './run-store.js';
export * from './scope.js';
export * from './space-store.js';
export type { VersionedTask } from './split-run.js';
export type { Page, Paging } from './sql.js';
export * from './statistics.js';
export type { Unexplained } from './store-results.js';
export * from './store.js';
export * from './stream-store.js';
export * from './table-grid.js';
export * from './token-store.js';
