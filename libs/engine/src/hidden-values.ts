import type { SampleSettings } from '#libs/dsl';
import { HIDDEN, messageWithoutValues } from '#libs/sources';
import { messageOf } from '#libs/text';
import type { Reader } from './measurement.js';

/** Whether a check keeps rows' values out of its messages, whatever its source allows. */
export function hidesValues({ limit, mask }: SampleSettings): boolean {
  return limit === 0 || mask.length > 0;
}

/** The same measurements, with each error in the wording that quotes no row. */
export function withoutValuesInErrors(read: Reader): Reader {
  return (partition) => {
    const measurement = read(partition);
    if (measurement.kind !== 'failure') return measurement;
    const { message, cause } = measurement;
    // Assay's own words may come before the error's, to say which side failed.
    const said = messageOf(cause);
    const ownWords = message.endsWith(said) ? message.slice(0, message.length - said.length) : '';
    return { ...measurement, message: ownWords + messageWithoutValues(cause) };
  };
}

/** Violations whose names are written in the check itself. */
const NAMED_BY_THE_CHECK = /"( is missing| comes before ".*"| is in place \d+, not \d+)$/s;

/** A violation of a `names_from` check, without the name if that came from a row. */
export function withoutRowsName(violation: string): string {
  return NAMED_BY_THE_CHECK.test(violation) ? violation : violation.replace(/^".*"/s, HIDDEN);
}
