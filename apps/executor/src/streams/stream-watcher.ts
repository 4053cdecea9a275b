import { once } from 'node:events';
import { Logger } from '@nestjs/common';
import { errorResult } from '#libs/results';
import { redact } from '#libs/settings';
import { NOT_WATCHED, type WindowOutcome } from '#libs/store';
import { messageOf, oneLine } from '#libs/text';
import { type Assignment, commit, LeaseLost } from './assignment.js';
import { StreamSession } from './stream-session.js';
import { SubjectReader } from './subject-reader.js';

const RETRY_MS = 2000;
/** Checks get an error only after this many failures in a row, so a NATS restart pages nobody. */
const FAILURES_BEFORE_ERROR = 4;

const logger = new Logger('Streams');

function errorOutcomes({ watched: checks }: Assignment, fault: string): WindowOutcome[] {
  const message = `the stream cannot be read: ${fault}`;
  return checks.map((watched) => {
    const result = errorResult(watched.check, null, 'internal_error', message);
    const evaluations = [{ result, expectation: null, historyDs: null }];
    return { watched, evaluations, at: null, alertResult: result };
  });
}

/** Runs one session after another on a stream, each from the stored checkpoint. */
export class StreamWatcher {
  /** The failures since the last commit. */
  private failures = 0;
  /** Kept so that it can be redacted from errors. */
  private url = '';

  constructor(private assignment: Assignment) {}

  /** Retries after every fault, until it is told to stop or loses its lease. */
  async run(): Promise<void> {
    const { platform, signal } = this.assignment;
    while (!signal.aborted) {
      try {
        await this.runSession();
      } catch (error) {
        if (error instanceof LeaseLost || signal.aborted) {
          return;
        }
        await this.recordFailure(error);
        await platform.clock.sleep(RETRY_MS, signal);
      }
    }
  }

  private async runSession(): Promise<void> {
    const { platform, source, watched, signal } = this.assignment;
    const lease = await platform.store.streams.reload(this.assignment.lease);
    if (!lease) {
      throw new LeaseLost();
    }
    this.assignment = { ...this.assignment, lease };

    this.url = source.url?.reveal() ?? '';
    if (this.url === '') {
      await commit(this.assignment, { outcomes: [], fault: NOT_WATCHED });
      if (!signal.aborted) {
        await once(signal, 'abort');
      }
      return;
    }

    const reader = await SubjectReader.open(this.url, watched[0]?.check.query.subject ?? '');
    try {
      await new StreamSession(this.assignment, reader).run(() => {
        // A session's commit clears the stored fault.
        this.assignment = { ...this.assignment, lease: { ...lease, fault: null } };
        this.failures = 0;
      });
    } finally {
      await reader.close();
    }
  }

  private async recordFailure(error: unknown): Promise<void> {
    const { assignment } = this;
    const { stream, fault: storedFault } = assignment.lease;
    const fault = oneLine(redact(messageOf(error), [this.url]));
    this.failures += 1;
    if (this.failures === 1) {
      logger.warn(`${stream}: ${fault}; will keep trying`);
    }
    if (this.failures < FAILURES_BEFORE_ERROR || fault === storedFault) {
      return;
    }

    // The checks get one error for each outage, even if its cause changes.
    const isNewOutage = storedFault === null || storedFault === NOT_WATCHED;
    const outcomes = isNewOutage ? errorOutcomes(assignment, fault) : [];
    // If the store is what is down, this fails too, and the next failure tries it again.
    await commit(assignment, { outcomes, fault }).catch(() => undefined);
  }
}
