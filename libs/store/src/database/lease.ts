const DEFAULT_SECONDS = 15;
const MIN_SECONDS = 2;
const MAX_SECONDS = 3600;

/**
 * The length of a lease: how long a process may go without a heartbeat before it loses its work.
 */
export function leaseMs(setting = process.env.ASSAY_LEASE_SECONDS): number {
  const seconds = setting?.trim() ? Number(setting) : DEFAULT_SECONDS;
  if (!Number.isInteger(seconds) || seconds < MIN_SECONDS || seconds > MAX_SECONDS) {
    throw new Error(
      `ASSAY_LEASE_SECONDS must be a whole number from ${MIN_SECONDS} to ${MAX_SECONDS}`,
    );
  }
  return seconds * 1000;
}

/** The end of a lease that starts now. It is on the database's clock, which all replicas share. */
export const leaseEndSql = (): string => `now() + interval '${leaseMs()} milliseconds'`;
