import type { Result, Run } from './types.js';

/** The base of every error that the SDK throws. */
export class AssayError extends Error {
  override readonly name: string = 'AssayError';
  /** Whether the same call may succeed later, without any change. */
  readonly isRetryable: boolean = false;
}

/** The request is wrong; sending it again would not help. `status` is null if it was never sent. */
export class RefusedError extends AssayError {
  override readonly name = 'RefusedError';

  constructor(
    message: string,
    readonly status: number | null = null,
    readonly field: string | null = null,
  ) {
    super(message);
  }
}

/** The server could not be reached, or could not answer. It says nothing about the data. */
export class UnavailableError extends AssayError {
  override readonly name = 'UnavailableError';
  override readonly isRetryable = true;
}

/** The call's time ran out. `runId` is null if no run is known to have been accepted. */
export class TimedOutError extends AssayError {
  override readonly name = 'TimedOutError';
  override readonly isRetryable = true;

  constructor(
    message: string,
    readonly runId: string | null = null,
  ) {
    super(message);
  }
}

/** A run has not shown that the data is good. `results` are those that block. */
export class NotPassedError extends AssayError {
  override readonly name: string = 'NotPassedError';

  constructor(
    message: string,
    readonly run: Run,
    readonly results: readonly Result[] = [],
  ) {
    super(message);
  }
}

/** A check ran, and the data broke it. */
export class BadDataError extends NotPassedError {
  override readonly name = 'BadDataError';
}

/** A check could not run, through its own fault or the warehouse's. */
export class CouldNotRunError extends NotPassedError {
  override readonly name = 'CouldNotRunError';
  override readonly isRetryable = this.results.every(
    (result) => result.reason === 'internal_error',
  );
}

/** A check was skipped, or the run has no results or has not ended. */
export class NoVerdictError extends NotPassedError {
  override readonly name = 'NoVerdictError';
}

/** The run was cancelled before it ended. */
export class RunCancelledError extends NotPassedError {
  override readonly name = 'RunCancelledError';
}
