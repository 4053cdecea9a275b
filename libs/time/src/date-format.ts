/** The name of the format in which a date is a spreadsheet's count of days. */
export const SERIAL_DATES = 'excel';

const ONE_OR_TWO_DIGITS = '\\d{1,2}';
const DIRECTIVES: Record<string, string> = {
  '%Y': '\\d{4}',
  '%y': '\\d\\d',
  '%m': ONE_OR_TWO_DIGITS,
  '%d': ONE_OR_TWO_DIGITS,
  '%b': '[A-Za-z]{3}',
  '%B': '[A-Za-z]{3,9}',
  '%a': '[A-Za-z]{3}',
  '%A': '[A-Za-z]{6,9}',
  '%H': ONE_OR_TWO_DIGITS,
  '%I': ONE_OR_TWO_DIGITS,
  '%M': '\\d\\d',
  '%S': '\\d\\d',
  '%f': '\\d{1,6}',
  '%p': '[AaPp][Mm]',
  '%z': '[+-]\\d\\d(?::?\\d\\d)?',
};

/** Rewrites a format such as `DD/MM/YYYY` for strptime. The order matters. */
const TOKENS: [token: RegExp, directive: string][] = [
  // Minutes are told from months by the hour before them.
  [/hh?(:?)mm/gi, '%H$1%M'],
  [/ss/gi, '%S'],
  [/yyyy/gi, '%Y'],
  [/(?<!%)yy/gi, '%y'],
  [/mmmm/gi, '%B'],
  [/(?<!%)mmm/gi, '%b'],
  [/(?<!%)mm?/gi, '%m'],
  [/dd?/gi, '%d'],
];

export interface DateFormat {
  strptime: string;
  /**
   * A regular expression for the text that the format describes. It is needed because strptime
   * alone would take "24" for a four-digit year.
   */
  pattern: string;
}

/**
 * Reads `DD/MM/YYYY` or `%d/%m/%Y`. Gives null unless the format holds one year, one month and at
 * most one day.
 */
export function parseDateFormat(written: string): DateFormat | null {
  const strptime = written.includes('%')
    ? written
    : TOKENS.reduce((format, [token, directive]) => format.replace(token, directive), written);
  const pieces = strptime.match(/%.?|[^%]/gs) ?? [];

  const count = (directive: RegExp): number =>
    pieces.filter((piece) => directive.test(piece)).length;
  if (count(/%[Yy]/) !== 1 || count(/%[mbB]/) !== 1 || count(/%d/) > 1) {
    return null;
  }
  if (pieces.some((piece) => piece.startsWith('%') && !(piece in DIRECTIVES))) {
    return null;
  }

  const pattern = pieces
    .map((piece) => DIRECTIVES[piece] ?? piece.replace(/[\\^$.*+?()[\]{}|]/, '\\$&'))
    .join('');
  return { strptime, pattern };
}

/** The regular expression for one directive of a format, such as `%Y`. */
export function patternOfDirective(directive: string): string | undefined {
  return DIRECTIVES[directive];
}

/**
 * Whether a directive occurs more than twice. Each part of varying width multiplies the ways to
 * match a text, so such a format could take years to match.
 */
export function repeatsParts(format: string): boolean {
  const directives = parseDateFormat(format)?.strptime.match(/%./g) ?? [];
  return [...new Set(directives)].some(
    (directive) => directives.filter((other) => other === directive).length > 2,
  );
}
