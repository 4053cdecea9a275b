import { setTimeout as delay } from 'node:timers/promises';
import { oneLine, truncate } from '#libs/text';
import { networkFault } from '../server/network-faults.js';
import { SourceError } from '../source-error.js';
import { parseResults, type QueryResults } from './results.js';

/**
 * A load balancer's statuses for a coordinator that is briefly down, and a request to slow down.
 */
const BUSY_STATUSES = [429, 502, 503, 504];
/** A coordinator that has restarted answers a poll with these, as it does not know the query. */
const LOST_STATUSES = [404, 410];
/** The tries of one request. After these, the source's own retries start the query again. */
const MAX_TRIES = 5;
const FIRST_WAIT_MS = 50;
const LONGEST_QUOTED_BODY = 500;

/** Reads a Retry-After header, which gives seconds or a date. Gives 0 for anything else. */
function retryAfterMs(header: string): number {
  if (/^\d+$/.test(header)) {
    return Number(header) * 1000;
  }
  const date = Date.parse(header);
  return Number.isNaN(date) ? 0 : date - Date.now();
}

/** Makes one request of the client protocol, and repeats it with a backoff where that is safe. */
export async function requestResults(
  url: string,
  init: RequestInit,
  stop: AbortSignal,
  longestWaitMs: number,
): Promise<QueryResults> {
  const isPoll = init.method !== 'POST';
  for (let tries = 1; ; tries += 1) {
    let waitMs = FIRST_WAIT_MS * 2 ** (tries - 1);
    let isLost = false;
    try {
      const response = await fetch(url, { signal: stop, redirect: 'manual', ...init });
      const { status, headers } = response;
      const body = await response.text();
      if (status === 200 && body !== '') {
        return parseResults(body);
      }

      waitMs = Math.max(waitMs, retryAfterMs(headers.get('Retry-After') ?? ''));
      isLost = isPoll && LOST_STATUSES.includes(status);
      const isTransient = isLost || status === 200 || BUSY_STATUSES.includes(status);
      throw new SourceError(
        isTransient ? 'transient' : 'internal',
        `the server answered ${status} ${truncate(oneLine(body), LONGEST_QUOTED_BODY)}`.trim(),
      );
    } catch (error) {
      const failure = networkFault(error);
      // Asking for a page again is safe. A POST that got no answer may have started the query, so
      // only the source may try it again.
      const isRepeatable = !isLost && (isPoll || error instanceof SourceError);
      if (failure.fault !== 'transient' || !isRepeatable || tries >= MAX_TRIES) {
        throw failure;
      }
    }
    await delay(Math.min(waitMs, longestWaitMs), undefined, { signal: stop });
  }
}
