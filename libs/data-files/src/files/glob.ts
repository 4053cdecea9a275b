import { BoundedRegex } from '#libs/text';
import { DataFileError } from '../data-file-error.js';

/**
 * tinyglobby matches names by backtracking, so its time grows with a name's length to the power of
 * the number of stars.
 */
const MAX_WALKED_STARS = 5;

const hasManyStars = (segment: string): boolean =>
  (segment.match(/\*+/g)?.length ?? 0) > MAX_WALKED_STARS;

export interface Glob {
  /** The pattern for tinyglobby. It may match too much, so what it finds must pass `accepts`. */
  pattern: string;
  accepts(fileName: string): boolean;
}

/** Reads a glob. A file name with many stars is matched by a regex with a time limit instead. */
export function readGlob(written: string): Glob {
  const escaped = (text: string): string => text.replace(/[()!+@]/g, '\\$&');
  const folders = written.split('/');
  const name = folders.pop() ?? '';
  if (folders.some(hasManyStars) || (hasManyStars(name) && /[[{]/.test(name))) {
    throw new DataFileError(
      `the glob ${written} has more than ${MAX_WALKED_STARS} stars in a folder's name, or beside [ or {; use fewer`,
    );
  }
  if (!hasManyStars(name)) {
    return { pattern: escaped(written), accepts: () => true };
  }

  const wildcards: Record<string, string> = { '*': '.*', '?': '.' };
  const source = name.replace(/[*?$()+.\\\]^|}]/g, (mark) => wildcards[mark] ?? `\\${mark}`);
  const regex = new BoundedRegex(`^${source}$`, 's');
  return {
    pattern: escaped([...folders, '*'].join('/')),
    accepts: (fileName) => {
      const isMatch = regex.test(fileName);
      if (isMatch === null) {
        throw new DataFileError(`${fileName} took too long to match against the glob ${written}`);
      }
      return isMatch;
    },
  };
}
