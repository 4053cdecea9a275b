import type { SampleSettings } from '#libs/model';
import { HIDDEN, messageWithoutValues } from '#libs/sources';
import { messageOf } from '#libs/text';
import type { Reader } from './measurement.js';
import { nameMaskerFor } from './table/masking.js';

/** Whether a check keeps rows' values out of its messages, whatever its source allows. */
export function hidesValues({ limit, mask }: SampleSettings): boolean {
  return limit === 0 || mask.length > 0;
}

/** The same measurements, with each error in the wording that quotes no row. */
export function withoutValuesInErrors(read: Reader): Reader {
  return (partition) => {
    const measurement = read(partition);
    if (measurement.kind !== 'failure') {
      return measurement;
    }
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

/** Text up to a slash, or up to the mark where a long message was cut. */
const PATH_PIECE = /(?<![^/\\])(?:[^/\\]+(?=[/\\])|[^/\\]+(?=…))/g;
/** A folder's key may hold spaces, so the words before a path may look like a part of it. */
const KEY_WITH_WORDS_BEFORE = /(?<![\p{L}\p{N}_ -])[\p{L}\p{N}_ -]+=/gu;

/** A message without the values of masked columns that paths hold in `key=value` folders. */
export function withoutMaskedFolders(message: string, mask: readonly string[]): string {
  if (mask.length === 0 || !message.includes('=')) {
    return message;
  }
  const isMasked = nameMaskerFor(null, mask);
  return message.replace(PATH_PIECE, (piece) => {
    for (const { 0: text, index } of piece.matchAll(KEY_WITH_WORDS_BEFORE)) {
      // A message's own comparisons, as in `a = 1`, have a space before the sign.
      if (text.endsWith(' =')) {
        continue;
      }
      const words = text.slice(0, -1).split(' ');
      const keys = words.map((_, first) => words.slice(first).join(' '));
      if (keys.some(isMasked)) {
        return piece.slice(0, index + text.length) + HIDDEN;
      }
    }
    return piece;
  });
}
