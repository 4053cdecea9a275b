import type { PreparedColumn, TypeHint } from '#libs/data-files';
import { SourceError } from '../source-error.js';
import { toSourceError } from './faults.js';
import { type FileTable, namedColumnsOf } from './file-tables.js';
import { duckDbMessageWithoutValues } from './without-values.js';

const MAX_ADVICE = 3;
/** Finding out why a column is text may cost a few passes over the files. */
const MAX_COLUMNS_TRIED = 10;

const TYPE_MISMATCH = /^Binder Error: (Cannot (compare|mix) values|No function matches)/;
const NOT_CONVERTED = /^Conversion Error: Could not convert string/;
const NUMBER_FOR_DATE = /\b(DATE|TIMESTAMP\w*)\b|string '\d{4}-\d\d-\d\d/;

async function adviceFor(
  message: string,
  columns: readonly PreparedColumn[],
  signal: AbortSignal,
): Promise<TypeHint[]> {
  const culprit = columns.filter(({ name }) => message.endsWith(`source column ${name}`));
  const suspects = culprit.length > 0 ? culprit : columns;
  const dates = suspects.flatMap((column) => column.asDates ?? []);
  const mayBeDates =
    NUMBER_FOR_DATE.test(message) || /\b(BIGINT|DECIMAL)\b.*'\. You might/.test(message);
  const isAboutText = culprit.length > 0 || message.includes('VARCHAR');
  if (!isAboutText) {
    return mayBeDates ? dates : [];
  }

  const found: (TypeHint & { isPlain: boolean })[] = [];
  for (const column of suspects) {
    const advice = found.length < MAX_COLUMNS_TRIED ? await column.whyText(signal) : undefined;
    if (advice) {
      found.push(advice);
    }
  }
  // A column of ordinary words is less likely to be the one that the query took for another type.
  const likely = found.filter((advice) => !advice.isPlain);
  return likely.length > 0 ? likely : found;
}

/**
 * Converts an error, and adds advice if it is about types. DuckDB's own message names no column, so
 * the advice gives the column, a value, and the option that would read it as another type.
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
  if (!TYPE_MISMATCH.test(plain.message) && !NOT_CONVERTED.test(plain.message)) {
    return plain;
  }

  const message = plain.message.replace(/\s*Candidate functions:.*/s, '');
  // The query's own error is worth more than one that comes from looking for advice.
  const found = await adviceFor(message, namedColumnsOf(tables), signal).catch(() => []);
  const advice = found.slice(0, MAX_ADVICE);
  return new SourceError(
    plain.fault,
    withAdvice(message, advice, 'text'),
    withAdvice(duckDbMessageWithoutValues(message), advice, 'withoutValues'),
  );
}

function withAdvice(
  message: string,
  advice: readonly TypeHint[],
  wording: 'text' | 'withoutValues',
): string {
  return [message, ...advice.map((piece) => `(${piece[wording]})`)].join(' ');
}
