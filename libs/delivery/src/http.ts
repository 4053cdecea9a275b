import { DeliveryError } from './delivery-error.js';

/**
 * Throws for a URL that fetch would always refuse. Unlike fetch's error, ours does not quote it.
 */
export function checkEndpoint(name: string, endpoint: string): void {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : null;
  if (
    url === null ||
    !['http:', 'https:'].includes(url.protocol) ||
    url.username !== '' ||
    url.password !== ''
  ) {
    throw new DeliveryError(
      `${name} must be an http:// or https:// URL without a user or password`,
      false,
    );
  }
}

/** The error for an HTTP status other than success. `retryAfter` is the header of that name. */
export function httpFailure(
  service: string,
  status: number,
  retryAfter: string | null,
  reason: string,
): DeliveryError {
  const retryable = status === 408 || status === 429 || status >= 500;
  const text = `${service} answered HTTP ${status}${reason.trim() === '' ? '' : `: ${reason}`}`;
  return new DeliveryError(text, retryable, retryable ? retryAfterMs(retryAfter) : null);
}

/** Retry-After is either a number of seconds or a date. */
function retryAfterMs(header: string | null): number | null {
  if (header === null) {
    return null;
  }
  if (/^\d{1,9}$/.test(header)) {
    return Number(header) * 1000;
  }
  const instant = header.endsWith('GMT') ? Date.parse(header) : NaN;
  return Number.isNaN(instant) ? null : Math.max(0, instant - Date.now());
}
