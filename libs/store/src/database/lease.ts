const DEFAULT_SECONDS = 15;
const FEWEST_SECONDS = 2;
const MOST_SECONDS = 3600;

/** How long a process may be silent before its work is taken from it. */
export function leaseMs(written = process.env.ASSAY_LEASE_SECONDS): number {
  const seconds = written?.trim() ? Number(written) : DEFAULT_SECONDS;
  if (!Number.isInteger(seconds) || seconds < FEWEST_SECONDS || seconds > MOST_SECONDS) {
    throw new Error(
      `ASSAY_LEASE_SECONDS must be a whole number from ${FEWEST_SECONDS} to ${MOST_SECONDS}`,
    );
  }
  return seconds * 1000;
}
