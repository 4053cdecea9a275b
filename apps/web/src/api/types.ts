// The API's own types, from its built declarations, so that a change there fails the type check
// here.
export type { SessionView as Session } from '#api/access/session.controller';
export type { AlertView as Alert, DeliveryView as Delivery } from '#api/alerts/alert.view';
export type { ConnectorView as Connector, Suggestions } from '#api/catalog/connectors.controller';
export type { ProductView as Product } from '#api/catalog/products.controller';
export type { SpaceView as Space } from '#api/catalog/spaces.controller';
export type { Health } from '#api/catalog/warehouse-probe';
export type { Listing } from '#api/http/fields';
export type { Queues } from '#api/operations.controller';
export type { DraftView as Draft } from '#api/quality/draft.view';
export type { DraftVerdict } from '#api/quality/drafts.controller';
export type { Execution } from '#api/quality/execution.view';
export type { Grid, Labels, Series } from '#api/quality/overview.controller';
export type { ProposalDetail, ProposalView as Proposal } from '#api/quality/proposal.view';
export type { CheckDetail, QualityCheck as Check } from '#api/quality/quality-check.view';
export type { VersionView as Version } from '#api/quality/quality-checks.controller';
export type { Census } from '#api/quality/statistics.controller';
export type { Trend } from '#api/quality/statistics.view';
export type { ResultView as Result } from '#api/results/result.view';
export type { Accepted, RunHead, RunView as Run } from '#api/runs/run.schemas';
export type { Streams } from '#api/streams/streams.controller';
export type { Problem } from '#libs/yaml-file';
export type { Status } from '#libs/results';
