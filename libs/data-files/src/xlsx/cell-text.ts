const DAY_MS = 86_400_000;
const DAYS_FROM_1900_TO_1970 = 25_569;
const DAYS_FROM_1904_TO_1970 = 24_107;
const FIRST_DAY_OF_YEAR_10000 = 2_958_466;
/** Excel counts 29 February 1900, a day that did not exist, so earlier days are off by one. */
const FALSE_LEAP_DAY = 60;
/** Excel stores 0.1 + 0.2 as 0.30000000000000004, but shows and compares this many digits. */
const SHOWN_DIGITS = 15;
/** Numbers from this size on are left as they are stored. */
const ROUNDING_LIMIT = 1e14;

/**
 * What a cell's number means, going by its number format. A code, such as a zip code, is padded
 * with zeros to `digits`.
 */
export type CellStyle = { kind: 'number' | 'date' | 'time' } | { kind: 'code'; digits: number };

/**
 * The style for a number format. Without `code` the format is a built-in one, whose ids are listed
 * in ECMA-376 part 1, 18.8.30.
 */
export function styleOf(id: number, code: string | undefined): CellStyle {
  if (code === undefined) {
    const within = (first: number, last: number): boolean => id >= first && id <= last;
    if (within(18, 21) || within(32, 33) || id === 45 || id === 47) {
      return { kind: 'time' };
    }
    return { kind: within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : 'number' };
  }

  if (/^00+$/.test(code)) {
    return { kind: 'code', digits: code.length };
  }
  // [h]:mm is a length of time.
  if (/\[(h+|m+|s+)\]/i.test(code)) {
    return { kind: 'number' };
  }
  const symbols = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|General/gi, '');
  if (/[yd]|mmm/i.test(symbols)) {
    return { kind: 'date' };
  }
  return { kind: /[hs]/i.test(symbols) ? 'time' : 'number' };
}

function serialToIso(serial: number, from1904: boolean): string {
  const days = from1904
    ? serial - DAYS_FROM_1904_TO_1970
    : serial - DAYS_FROM_1900_TO_1970 + (serial < FALSE_LEAP_DAY ? 1 : 0);
  return new Date(Math.round(days * DAY_MS)).toISOString().replace(/(\.000)?Z$/, '');
}

/** A stored number as the text that a CSV file would have. */
export function numberText(
  stored: string,
  style: CellStyle | undefined,
  from1904: boolean,
  decimalMark: string,
): string {
  const number = Number(stored);
  if (stored === '' || !Number.isFinite(number)) {
    return stored;
  }

  const isDateOrTime = style?.kind === 'date' || style?.kind === 'time';
  if (isDateOrTime && number >= 0 && number < FIRST_DAY_OF_YEAR_10000) {
    const [day = '', time = ''] = serialToIso(number, from1904).split('T');
    if (style.kind === 'time' && number < 1) {
      return time;
    }
    return time === '00:00:00' ? day : `${day} ${time}`;
  }
  if (/^-?\d+$/.test(stored)) {
    return style?.kind === 'code' && number >= 0 ? stored.padStart(style.digits, '0') : stored;
  }

  const rounded =
    Math.abs(number) < ROUNDING_LIMIT ? Number(number.toPrecision(SHOWN_DIGITS)) : number;
  return String(rounded).replace('.', decimalMark);
}
