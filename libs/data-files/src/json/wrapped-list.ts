import { DataFileError, inQuotes } from '../data-file-error.js';
import { parseRecord } from './clean-record.js';
import type { JsonRecord } from './record-splitter.js';

const MAX_WRAPPER_DEPTH = 3;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The keys that lead to the first list in an object that may be a list of rows. */
function findRowList(object: Record<string, unknown>, depth = 0): string[] | undefined {
  const entries = Object.entries(object);
  for (const [key, value] of entries) {
    if (Array.isArray(value)) {
      const isEmptyWrapper = value.length === 0 && entries.length === 1;
      if (isEmptyWrapper || value.some(isObject)) {
        return [key];
      }
    } else if (isObject(value) && depth < MAX_WRAPPER_DEPTH) {
      const innerKeys = findRowList(value, depth + 1);
      if (innerKeys) {
        return [key, ...innerKeys];
      }
    }
  }
  return undefined;
}

/**
 * A file of one object is either one row or a wrapper, such as `{"data": [...]}`. This gives the
 * keys of the wrapped list, or none for a row. In an unclear case it asks for the `records` option.
 */
export function wrappedList(record: JsonRecord, name: string): string[] {
  const document = parseRecord(record, name);
  const keys = findRowList(document);
  const values = Object.values(document);
  if (!keys && values.length > 0 && (values.every(isObject) || values.every(Array.isArray))) {
    throw new DataFileError(
      `${name}, line ${record.line}: the file is one object that may hold a table by column or by id; ` +
        'export it as a list of rows, or set records to "." to read the object as one row',
    );
  }
  if (!keys) {
    return [];
  }
  if (keys.length === 1 && Object.keys(document).length === 1) {
    return keys;
  }
  throw new DataFileError(
    `${name}, line ${record.line}: the file is one object with a list at ${inQuotes(keys.join('.'))}; ` +
      'set records to that key to read its items as rows, or to "." to read the object as one row',
  );
}
