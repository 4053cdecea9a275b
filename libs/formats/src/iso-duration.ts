const ISO_DURATION = /^P(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$/i;
/** The seconds in a week, day, hour, minute and second: the order of the pattern's groups. */
const UNIT_SECONDS = [604_800, 86_400, 3600, 60, 1];

/** The seconds of an ISO 8601 duration such as P1D or PT12H. Undefined for any other text. */
export function isoSeconds(text: string): number | undefined {
  const parts = ISO_DURATION.exec(text)?.slice(1) ?? [];
  if (!parts.some(Boolean)) {
    return undefined;
  }
  return UNIT_SECONDS.reduce((sum, unit, index) => sum + unit * Number(parts[index] ?? 0), 0);
}
