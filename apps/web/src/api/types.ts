// Names for the responses, and the parts of them, that components pass to each other.
import type { ResponseOf } from './client';

export type Session = ResponseOf<'GET /session'>;

export type Check = ResponseOf<'GET /quality/checks'>['items'][number];
export type CheckDetail = ResponseOf<'GET /quality/checks/{id}'>;
export type CheckCounts = ResponseOf<'GET /quality/checks/stats'>;
export type Version = ResponseOf<'GET /quality/checks/{id}/versions'>['items'][number];
export type Problem = ResponseOf<'GET /problems'>['items'][number];

export type DraftValidation = ResponseOf<'POST /quality/drafts/validate'>;
export type Draft = NonNullable<DraftValidation['draft']>;
export type Proposal = ResponseOf<'GET /quality/changes'>['items'][number];
export type ProposalDetail = ResponseOf<'GET /quality/changes/{id}'>;

export type Run = ResponseOf<'GET /runs/{id}'>;
export type RunSummary = ResponseOf<'GET /runs'>['items'][number];
export type Result = ResponseOf<'GET /results/{id}'>;
export type Status = Result['status'];
export type TrendDay = ResponseOf<'GET /quality/trend'>['trends'][number];
export type TableHistory = ResponseOf<'GET /quality/tables'>['items'][number];

export type Alert = ResponseOf<'GET /alerts/{id}'>;
export type Delivery = Alert['deliveries'][number];

export type Connector = ResponseOf<'GET /connectors'>['items'][number];
export type Space = ResponseOf<'GET /spaces'>['items'][number];
export type Suggestions = ResponseOf<'POST /connectors/{connector}/suggestions'>;
export type Stream = ResponseOf<'GET /streams'>['items'][number];
export type Queues = ResponseOf<'GET /queues'>;
