import { DataFileError } from '#libs/data-files';
import { messageOf } from '#libs/text';
import { SourceError, type SourceFault } from '../source-error.js';

/** DuckDB tells its errors apart only by how their messages begin. */
const FAULTS: [SourceFault, RegExp][] = [
  // Another process is writing the database file.
  ['transient', /^IO Error: Could not set lock/],
  [
    'client',
    /^(Parser|Binder|Catalog|Conversion|Invalid Input|Out of Range|Permission|Not implemented|Mismatch Type|Syntax|Parameter \w+( \w+)?|Invalid type) Error/i,
  ],
];

const TEXT_FOR_NUMBER = /Cannot compare values of type VARCHAR and type|Could not convert string/;
const TEXT_HINT =
  ' (in a file, one stray value makes its column text: find it with a valid_type check, or set null_values)';

/** `textHint` follows an error that comes of using text as a number. */
export function toSourceError(error: unknown, textHint = TEXT_HINT): SourceError {
  if (error instanceof SourceError) {
    return error;
  }
  if (error instanceof DataFileError) {
    return new SourceError('client', error.message);
  }
  // What follows "LINE n:" quotes our wrapper around the query, which would only confuse.
  const message = messageOf(error)
    .replace(/^Failed to [\w ]+: /, '')
    .replace(/\s*LINE \d+:[^]*$/, '');
  const hint = TEXT_FOR_NUMBER.test(message) ? textHint : '';
  return new SourceError(
    FAULTS.find(([, pattern]) => pattern.test(message))?.[0] ?? 'internal',
    message + hint,
  );
}
