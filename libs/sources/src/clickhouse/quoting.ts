/** Quotes are doubled as in standard SQL, so that the tokeniser can read a finished statement. */
const quoted = (mark: string, value: string): string =>
  mark +
  value
    .replaceAll('\\', '\\\\')
    .replaceAll('\0', '\\x00')
    .replaceAll(mark, mark + mark) +
  mark;

export const text = (value: string): string => quoted("'", value);
export const identifier = (name: string): string => quoted('"', name);
