import type { SampleSettings } from '#libs/model';
import { HIDDEN, messageWithoutValues } from '#libs/sources';
import { messageOf } from '#libs/text';
import type { MeasurementReader } from '../measuring/measurement.js';
import { nameMatcherFor } from './mask-patterns.js';

/** Whether a check keeps rows' values out of its messages, whatever its source allows. */
export function hidesValues({ limit, mask }: SampleSettings): boolean {
  return limit === 0 || mask.length > 0;
}

/** Wraps a reader so that its error messages quote no values from rows. */
export function withoutValuesInErrors(read: MeasurementReader): MeasurementReader {
  return (partition) => {
    const measurement = read(partition);
    if (measurement.kind !== 'failure') {
      return measurement;
    }
    const { message, cause } = measurement;
    // Assay's own words may come before the error's, to say which side failed.
    const causeMessage = messageOf(cause);
    const prefix = message.endsWith(causeMessage)
      ? message.slice(0, message.length - causeMessage.length)
      : '';
    return { ...measurement, message: prefix + messageWithoutValues(cause) };
  };
}

/** Violations whose names are written in the check itself. */
const NAMED_BY_THE_CHECK = /"( is missing| comes before ".*"| is in place \d+, not \d+)$/s;

/** A violation of a `names_from` check, without the name if that came from a row. */
export function withoutNameFromRow(violation: string): string {
  return NAMED_BY_THE_CHECK.test(violation) ? violation : violation.replace(/^".*"/s, HIDDEN);
}

/** Text up to a slash, or up to the mark where a long message was cut. */
const PATH_PIECE = /(?<![^/\\])(?:[^/\\]+(?=[/\\])|[^/\\]+(?=…))/g;
/**
 * The `key=` of a folder. A key may hold spaces, so this also takes in the words of the message
 * that come before the path.
 */
const KEY_WITH_WORDS_BEFORE = /(?<![\p{L}\p{N}_ -])[\p{L}\p{N}_ -]+=/gu;

/**
 * Hides the values of masked columns in a message, where file paths hold them as `key=value`
 * folders.
 */
export function withoutMaskedFolders(message: string, mask: readonly string[]): string {
  if (mask.length === 0 || !message.includes('=')) {
    return message;
  }
  const isMasked = nameMatcherFor(null, mask);
  return message.replace(PATH_PIECE, (piece) => {
    for (const { 0: text, index } of piece.matchAll(KEY_WITH_WORDS_BEFORE)) {
      // A message's own comparisons, as in `a = 1`, have a space before the sign.
      if (text.endsWith(' =')) {
        continue;
      }
      // It is not known at which word the key begins, so each is tried.
      const words = text.slice(0, -1).split(' ');
      const keys = words.map((_, first) => words.slice(first).join(' '));
      if (keys.some(isMasked)) {
        return piece.slice(0, index + text.length) + HIDDEN;
      }
    }
    return piece;
  });
}
