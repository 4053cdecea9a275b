import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import type { Translation } from '../translation.js';

/**
 * Reads `source/database/schema/table`, or as many of those as are given. The database is always
 * the source's own.
 */
export function contractDataset(
  written: Entry,
  translation: Translation,
  ownSource?: string,
): Dataset {
  const parts = written.text().split('/');
  if (parts.length > 4 || parts.includes('')) {
    written.refuse(`"${written.text()}" is not of the form source/database/schema/table`);
  }
  const [named, path] = parts.length > 1 ? [parts[0], parts.slice(1)] : [undefined, parts];
  const source = ownSource ?? translation.source(written, named);
  const other = named === undefined ? undefined : translation.findSource(named);
  if (
    ownSource !== undefined &&
    other !== undefined &&
    other !== ownSource &&
    translation.file.settings.source === undefined
  ) {
    written.refuse('reference data in another source is not supported');
  }
  const { database } = translation.context;
  if (path.length === 3 && database !== undefined && path[0] !== database) {
    written.refuse(
      `the contract is for the database "${path[0]}", but the source connects to "${database}"`,
    );
  }
  return translation.dataset(source, path.slice(-2), parts.at(-1));
}
