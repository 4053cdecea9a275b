import { Logger } from '@nestjs/common';
import { errorResult } from '#libs/results';
import { redact } from '#libs/settings';
import { NOT_WATCHED, type WindowOutcome } from '#libs/store';
import { messageOf, oneLine } from '#libs/text';
import { type Assignment, commit, LeaseLost, StreamSession } from './stream-session.js';
import { SubjectReader } from './subject-reader.js';

const RETRY_MS = 2000;
/**
 * A fault that lasts this many tries becomes an error of each check. A restart of NATS should page
 * nobody.
 */
const PATIENT_TRIES = 4;

const logger = new Logger('Streams');

function errorsOf({ watched }: Assignment, fault: string): WindowOutcome[] {
  return watched.map((one) => {
    const result = errorResult(
      one.check,
      null,
      'internal_error',
      `the stream cannot be read: ${fault}`,
    );
    return {
      watched: one,
      evaluations: [{ result, expectation: null, historyDs: null }],
      at: null,
      alertResult: result,
    };
  });
}

/**
 * Sees one stream through every fault, each time from its checkpoint, until it is told to stop or
 * loses its lease.
 */
export async function watchStream(first: Assignment): Promise<void> {
  const { platform, source, watched, signal } = first;
  let assignment = first;
  let tries = 0;
  let url = '';

  const attempt = async (): Promise<void> => {
    const lease = await platform.store.streams.reload(first.lease);
    if (!lease) {
      throw new LeaseLost();
    }
    assignment = { ...first, lease };
    url = source.url?.reveal() ?? '';
    if (url === '') {
      await commit(assignment, { outcomes: [], fault: NOT_WATCHED });
      return new Promise((done) =>
        signal.aborted ? done() : signal.addEventListener('abort', () => done()),
      );
    }
    const reader = await SubjectReader.open(url, watched[0]?.check.query.subject ?? '');
    try {
      await new StreamSession(assignment, reader).run(() => {
        assignment = { ...assignment, lease: { ...lease, fault: null } };
        tries = 0;
      });
    } finally {
      await reader.close();
    }
  };

  while (!signal.aborted) {
    try {
      await attempt();
    } catch (error) {
      if (error instanceof LeaseLost || signal.aborted) {
        return;
      }
      const fault = oneLine(redact(messageOf(error), [url]));
      if ((tries += 1) === 1) {
        logger.warn(`${first.lease.stream}: ${fault}; will keep trying`);
      }
      const stored = assignment.lease.fault;
      // If the store is what is down, the next try comes back here.
      if (tries >= PATIENT_TRIES && stored !== fault) {
        const outcomes =
          stored === null || stored === NOT_WATCHED ? errorsOf(assignment, fault) : [];
        await commit(assignment, { outcomes, fault }).catch(() => undefined);
      }
      await platform.clock.sleep(RETRY_MS, signal);
    }
  }
}
