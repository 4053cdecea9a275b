// The regexes here keep to the syntax that PostgreSQL and RE2 share.

const whole = (pattern: string): string => `^(?:${pattern})$`;
const padded = (pattern: string): string => `^ *(?:${pattern}) *$`;
const either = (...patterns: string[]): string => `(?:${patterns.join('|')})`;

const decimal = (mark: string, digit = '[0-9]'): string =>
  either(`${digit}+(?:${mark}${digit}+)?`, `${mark}${digit}+`);
const MARKS = { '': '[.,]', ' point': '\\.', ' comma': ',' };

/** A kind of number with any sign, and its positive and negative forms. Zero is both. */
function signed(name: string, digits: (digit: string) => string, suffix = ''): [string, string][] {
  const any = digits('[0-9]');
  return [
    [name, padded(`(?:[-+] *)?${any}${suffix}`)],
    [`positive ${name}`, padded(`(?:\\+ *)?${any}${suffix}`)],
    [`negative ${name}`, padded(either(`- *${any}`, digits('0')) + suffix)],
  ];
}

const money = (amount: string): string => padded(`(?:[-+] *)?${amount} *(?:[A-Z]{3}|[a-z]{3})`);
const grouped = (separator: string, mark: string): string =>
  `[0-9]{1,3}(?:${separator}[0-9]{3})*(?:${mark}[0-9]+)?`;

const DAY = '(?:0?[1-9]|[12][0-9]|3[01])';
const MONTH = '(?:0?[1-9]|1[0-2])';
const YEAR = '(?:[12][0-9])?[0-9]{2}';
const date = (...parts: string[]): string => padded(parts.join('[-./]'));

const ISO_HOUR = '(?:[01][0-9]|2[0-3])';
const ISO_SIXTY = '[0-5][0-9]';
const ISO_DAY = either(
  '(?:0[1-9]|1[0-2])-?(?:0[1-9]|[12][0-9]|3[01])',
  'W(?:0[1-9]|[1-4][0-9]|5[0-3])(?:-?[1-7])?',
  '00[1-9]|0[1-9][0-9]|[12][0-9]{2}|3[0-5][0-9]|36[0-6]',
);
const ISO_TIME = `[T ]${ISO_HOUR}(?::?${ISO_SIXTY}(?::?${ISO_SIXTY}(?:[.,][0-9]+)?)?)?(?:Z|[-+]${ISO_HOUR}:?${ISO_SIXTY})?`;

const HOURS = { '24h': '(?:[01]?[0-9]|2[0-3])', '12h': '(?:0?[0-9]|1[0-2])' };
const MINUTES = ':[0-5]?[0-9]';
const SECONDS = ':[0-5]?[0-9](?:[.,][0-9]+)?';

const HEX = '[0-9a-fA-F]';
const UUID = whole([8, 4, 4, 4, 12].map((length) => `${HEX}{${length}}`).join('-'));
const OCTET = '(?:25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9])';
const IPV4 = `${OCTET}(?:\\.${OCTET}){3}`;

function ipv6(): string {
  const group = `${HEX}{1,4}`;
  const upTo = (count: number): string =>
    count === 0 ? '' : `(?:${group}(?::${group}){0,${count - 1}})?`;
  const exactly = (count: number): string =>
    count === 0 ? '' : `${group}(?::${group}){${count - 1}}`;
  const compressed = [0, 1, 2, 3, 4, 5, 6, 7].map(
    (before) => `${exactly(before)}::${upTo(7 - before)}`,
  );
  return either(
    exactly(8),
    ...compressed,
    `::(?:[fF]{4}(?::0{1,4})?:)?${IPV4}`,
    `(?:${group}:){1,4}:${IPV4}`,
  );
}

const LETTER_OR_DIGIT = '0-9A-Za-z\u00C0-\u0233';

/**
 * The named formats of `valid_format`. They check only the shape of a text: 30 February is a `date
 * eu`, though it is no `date` of VALUE_TYPES.
 */
export const FORMATS: ReadonlyMap<string, string> = new Map([
  ...signed('integer', (digit) => `${digit}+`),
  ...Object.entries(MARKS).flatMap(([style, mark]) => [
    ...signed(`decimal${style}`, (digit) => decimal(mark, digit)),
    ...signed(`percentage${style}`, (digit) => decimal(mark, digit), ' *%'),
  ]),
  ['money', money(decimal('[.,]'))],
  ['money point', money(grouped(',', '\\.'))],
  ['money comma', money(grouped('\\.', ','))],
  ['date eu', date(DAY, MONTH, YEAR)],
  ['date us', date(MONTH, DAY, YEAR)],
  ['date inverse', date(YEAR, MONTH, DAY)],
  ['date iso 8601', padded(`[12][0-9]{3}-?${ISO_DAY}(?:${ISO_TIME})?`)],
  ...Object.entries(HOURS).flatMap(([clock, hour]): [string, string][] => [
    [`time ${clock}`, padded(`${hour}${MINUTES}(?:${SECONDS})?`)],
    [`time ${clock} nosec`, padded(hour + MINUTES)],
    [`timestamp ${clock}`, padded(hour + MINUTES + SECONDS)],
  ]),
  ['uuid', UUID],
  ['ip address', whole(either(IPV4, ipv6()))],
  ['ipv4 address', whole(IPV4)],
  ['dotted quad', whole('[0-9]{1,3}(?:\\.[0-9]{1,3}){3}')],
  ['ipv6 address', whole(ipv6())],
  ['email', `^[-+%_.'${LETTER_OR_DIGIT}]+@[-_.${LETTER_OR_DIGIT}]+\\.[A-Za-z][A-Za-z]+$`],
  ['simple email', `^[-+%_.${LETTER_OR_DIGIT}]+@[-%_.${LETTER_OR_DIGIT}]+\\.[A-Za-z]{2,4}$`],
  [
    'phone number',
    whole('(?:(?:\\+[0-9]{1,2} )?(?:\\([0-9]{3}\\)|[0-9]{3})[-.\\s])?[0-9]{3}[-.\\s][0-9]{4}'),
  ],
  ['credit card number', whole('[0-9]{14,19}|[0-9]{4}(?:-[0-9]{4}){3}|[0-9]{4}(?: [0-9]{4}){3}')],
]);

const LEAP_YEAR = either(
  '[0-9]{2}(?:0[48]|[2468][048]|[13579][26])',
  '(?:0[48]|[2468][048]|[13579][26])00',
);
const MONTH_AND_DAY = either(
  '(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])',
  '(?:0[13-9]|1[0-2])-(?:29|30)',
  '(?:0[13578]|1[02])-31',
);
const REAL_DATE = either(
  `${either('[1-9][0-9]{3}', '0[1-9][0-9]{2}', '00[1-9][0-9]', '000[1-9]')}-${MONTH_AND_DAY}`,
  `${LEAP_YEAR}-02-29`,
);
const REAL_TIME = `[T ]${ISO_HOUR}:${ISO_SIXTY}(?::${ISO_SIXTY}(?:\\.[0-9]{1,9})?(?:Z|[-+](?:0[0-9]|1[0-5])(?::?${ISO_SIXTY})?)?)?`;

/**
 * For each type, the text that can be cast to it. A regex decides this because engines' own casts
 * disagree, and PostgreSQL has no cast that gives NULL in place of an error.
 */
export const VALUE_TYPES = {
  integer: padded('[-+]?0*[0-9]{1,19}'),
  number: padded('[-+]?(?:[0-9]+(?:\\.[0-9]*)?|\\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?'),
  boolean: padded('[tT](?:rue|RUE)?|[fF](?:alse|ALSE)?|[yY](?:es|ES)?|[nN][oO]?|[01]'),
  date: padded(REAL_DATE),
  timestamp: padded(`${REAL_DATE}(?:${REAL_TIME})?`),
  uuid: UUID,
};

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const THOUSANDS_SEPARATORS: Record<string, string> = { 'money point': ',', 'money comma': '.' };

/**
 * How to read text in this format as a number: the characters to drop, and whether a comma is the
 * decimal mark. Null if the format is not one of numbers.
 */
export function numberSpelling(
  format: string | undefined,
): { drop: string; commaIsMark: boolean } | null {
  if (format === undefined || !/integer|decimal|percentage|money/.test(format)) {
    return null;
  }
  const thousands = THOUSANDS_SEPARATORS[format] ?? '';
  const currencyLetters = format.startsWith('money') ? LETTERS : '';
  return { drop: ` %${thousands}${currencyLetters}`, commaIsMark: thousands !== ',' };
}
