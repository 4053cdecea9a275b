import type { LineageConfig } from '#libs/config';
import {
  checkEndpoint,
  DeliveryError,
  httpFailure,
  unanswered,
  withoutSecrets,
} from '#libs/delivery';
import type { RunEvent } from './events.js';

const SERVICE = 'The lineage endpoint';

/**
 * These statuses say that the event itself is at fault. An operator can mend any other refusal,
 * such as of the token or the path, so after those the event is tried again.
 */
const FINAL_STATUSES = [400, 413, 422];

/**
 * Posts once. Gives why the endpoint will never take the event, or null if it did. Throws if it is
 * worth trying again.
 */
export async function sendEvent(
  lineage: LineageConfig,
  event: RunEvent,
  stop: AbortSignal,
): Promise<string | null> {
  const url = lineage.url.reveal();
  const token = lineage.token?.reveal().trim() ?? '';
  checkEndpoint('lineage.url', url);
  // AbortSignal.any would keep a reference in `stop` for every event that was ever sent.
  const call = new AbortController();
  const abort = (): void => call.abort();
  const timer = setTimeout(abort, lineage.timeoutMs);
  stop.addEventListener('abort', abort);
  try {
    stop.throwIfAborted();
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
      },
      body: JSON.stringify(event),
      // Following one would post to an address that assay.yml does not name.
      redirect: 'manual',
      signal: call.signal,
    });
    await response.body?.cancel().catch(() => undefined);
    if (response.ok) {
      return null;
    }
    const failure = httpFailure(SERVICE, response.status, response.headers.get('retry-after'), '');
    if (FINAL_STATUSES.includes(response.status)) {
      return failure.message;
    }
    throw failure;
  } catch (error) {
    const failure =
      error instanceof DeliveryError ? error : unanswered(SERVICE, lineage.timeoutMs, error);
    throw withoutSecrets(failure, [url, token]);
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', abort);
  }
}
