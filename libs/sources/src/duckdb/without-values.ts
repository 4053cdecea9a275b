import { HIDDEN } from '../source-error.js';

/** DuckDB's own messages begin with their kind. */
const KIND = /^(?:[A-Za-z]+ ){0,4}Error(?=: )/;
/** The kinds that come from the SQL, the files' paths or the machine, and not from a row. */
const WITHOUT_VALUES = /^(Parser|Binder|Catalog|Permission|IO|Out of Memory|INTERRUPT) Error$/;
/** Assay's advice, which follows DuckDB's words. */
const ADVICE = / \((in a file, )?one stray value makes [^()]*\)$/;

function fromDuckDb(message: string, kind: string): string {
  if (WITHOUT_VALUES.test(kind)) {
    return message;
  }
  const advice = ADVICE.exec(message)?.[0] ?? '';
  const cast = /^Conversion Error: Could not convert string .*['"] to ([A-Z][A-Z\d]*)\b/s.exec(
    message,
  );
  return `${kind}: ${cast ? `Could not convert string ${HIDDEN} to ${cast[1]}` : HIDDEN}${advice}`;
}

/**
 * After these words comes the message of a parser, which may hold a piece of the file in any form.
 */
const PARSERS_WORDS = /( cannot be read| is not valid JSON| is not a readable xlsx workbook): .*/s;
/** Matches a message up to its first quoted value. Quoted text after these words is a name. */
const UP_TO_A_VALUE = /^(?:[^"]|(?<=\b(?:column|sheet|mean) )"[^"]*")*/;

/** Assay's messages about a file put its contents in quotes, which may themselves hold quotes. */
function fromFile(whole: string): string {
  const message = whole.replace(PARSERS_WORDS, `$1: ${HIDDEN}`);
  const start = UP_TO_A_VALUE.exec(message)?.[0].length ?? 0;
  if (start === message.length) {
    return message;
  }
  const beforeColumn = message.lastIndexOf('" in the column "');
  const closing = beforeColumn > start ? beforeColumn : message.lastIndexOf('"');
  return message.slice(0, start) + HIDDEN + (closing > start ? message.slice(closing + 1) : '');
}

/** An error of a DuckDB source or a stream, with nothing in it that may come from a row. */
export function duckDbMessageWithoutValues(message: string): string {
  const kind = KIND.exec(message)?.[0];
  // A file's value that does not fit its column is raised through DuckDB, so that it stops only the
  // checks that read it.
  const isAboutFile =
    kind === undefined || (kind === 'Invalid Input Error' && message.includes(' the column "'));
  return isAboutFile ? fromFile(message) : fromDuckDb(message, kind);
}
