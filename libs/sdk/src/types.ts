import type { Result, Status } from '#libs/results';

export type { Result, Status };

export type Variables = Readonly<Record<string, string | number | boolean>>;

/** A date such as `2025-03-01`, or a time. A `Date` names the partition that holds that instant. */
export type Moment = string | Date;

/**
 * Give `check_ids` (ids or names) or `tags`. Without a date, each check takes its last complete
 * partition.
 */
export interface RunRequest {
  check_ids?: readonly string[];
  tags?: readonly string[];
  ds?: Moment;
  from?: Moment;
  to?: Moment;
  variables?: Variables;
  samples?: number;
}

export interface DispatchRequest extends RunRequest {
  mode?: 'run' | 'backtest' | 'backfill';
}

export interface Run {
  id: string;
  state: 'queued' | 'running' | 'done' | 'cancelled';
  /** The status of the worst result. It is null unless the run is done. */
  status: Status | null;
  progress: { done: number; total: number };
  results: Result[];
}

export interface CheckSummary {
  id: string;
  name: string;
  tags: string[];
  version: number;
  why_not_runnable: string | null;
}

export interface Problems {
  items: { file: string; severity: string; message: string }[];
  held_back: Pick<CheckSummary, 'id' | 'name' | 'tags'>[];
}

/** A result that was measured outside Assay. */
export interface Push {
  status?: Exclude<Status, 'skipped'>;
  /** Decimal text and bigints keep every digit. */
  actual_value?: number | bigint | string;
  execution_message?: string;
  parameters?: Variables;
  ds?: Moment;
}

/** A stored result, as the Quality API shows it. */
export interface Execution {
  id: string;
  check_id: string;
  run_id: string;
  check_version: number;
  ds: string | null;
  status: Status;
  actual_value: number | null;
  executed_at: string;
  execution_message: string;
  execution_details: Record<string, unknown>;
  is_ignored: boolean;
}

export interface ClientClock {
  now(): Date;
  /** Resolves after `ms`, or early once `signal` aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

export interface ClientOptions {
  /** How long one request is retried during an outage. Default: two minutes. */
  retryForMs?: number;
  /** Replaces `retryForMs` until the server has answered once. Default: `retryForMs`. */
  firstContactMs?: number;
  clock?: ClientClock;
}

export interface CallOptions {
  /** The time limit of the whole call, retries included. Default: no limit. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

export interface SendOptions extends CallOptions {
  /**
   * Calls with the same key get the same run. Default: a new key, and so a new run, for each call.
   */
  idempotencyKey?: string;
}

export interface WaitOptions extends CallOptions {
  /** Called about once a second until the run ends. */
  onProgress?: (run: Run) => void;
}

export type RunOptions = SendOptions & WaitOptions;

export interface VerdictOptions {
  /** The statuses besides `pass` that do not block. Default: `['warning']`. */
  allow?: readonly ('warning' | 'skipped')[];
}
