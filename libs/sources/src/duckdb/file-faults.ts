import type { Advice, PreparedColumn } from '#libs/data-files';
import { SourceError } from '../source-error.js';
import { toSourceError } from './faults.js';
import type { FileTable } from './file-tables.js';
import { duckDbMessageWithoutValues } from './without-values.js';

const MOST_ADVICE = 3;
/** Each may cost a few passes over the files. */
const MOST_COLUMNS_TRIED = 10;

const TYPES_DO_NOT_MEET = /^Binder Error: (Cannot (compare|mix) values|No function matches)/;
const NOT_CONVERTED = /^Conversion Error: Could not convert string/;
const NUMBER_FOR_DATE = /\b(DATE|TIMESTAMP\w*)\b|string '\d{4}-\d\d-\d\d/;

async function adviceFor(
  message: string,
  columns: readonly PreparedColumn[],
  signal: AbortSignal,
): Promise<Advice[]> {
  const culprit = columns.filter(({ name }) => message.endsWith(`source column ${name}`));
  const suspects = culprit.length > 0 ? culprit : columns;
  const dates = suspects.flatMap((column) => column.asDates ?? []);
  const mayBeDates =
    NUMBER_FOR_DATE.test(message) || /\b(BIGINT|DECIMAL)\b.*'\. You might/.test(message);
  const isAboutText = culprit.length > 0 || message.includes('VARCHAR');
  if (!isAboutText) {
    return mayBeDates ? dates : [];
  }

  const found: (Advice & { isPlain: boolean })[] = [];
  for (const column of suspects) {
    const advice = found.length < MOST_COLUMNS_TRIED ? await column.whyText(signal) : undefined;
    if (advice) {
      found.push(advice);
    }
  }
  // A column of names is text too, but it is less likely to be the one that was taken for something
  // else.
  const likely = found.filter((advice) => !advice.isPlain);
  return likely.length > 0 ? likely : found;
}

/**
 * DuckDB's errors of types name no column. This adds the column, a value and the option that reads
 * it otherwise.
 */
export async function toFileError(
  error: unknown,
  tables: readonly FileTable[],
  signal: AbortSignal,
): Promise<SourceError> {
  const plain = toSourceError(error, '');
  if (plain === error) {
    return plain;
  }
  const columns = tables.flatMap((table) => table.columns);
  const clash = columns.find(
    (column) => column.clash && plain.message.endsWith(column.clash),
  )?.clash;
  if (clash) {
    return new SourceError('client', clash, clash);
  }
  if (!TYPES_DO_NOT_MEET.test(plain.message) && !NOT_CONVERTED.test(plain.message)) {
    return plain;
  }

  const message = plain.message.replace(/\s*Candidate functions:.*/s, '');
  const named = tables.flatMap((table) => table.namedColumns);
  // The query's own error is worth more than one that comes from looking for advice.
  const advice = (await adviceFor(message, named, signal).catch(() => [])).slice(0, MOST_ADVICE);
  const advised = (start: string, pieces: string[]): string =>
    [start, ...pieces.map((piece) => `(${piece})`)].join(' ');
  return new SourceError(
    plain.fault,
    advised(
      message,
      advice.map((piece) => piece.text),
    ),
    advised(
      duckDbMessageWithoutValues(message),
      advice.map((piece) => piece.withoutValues),
    ),
  );
}
