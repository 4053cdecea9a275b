import type { FileGroup } from '../table/file-groups.js';
import type { ColumnProfile, FormatMatch } from './column-profile.js';

/** One column in one group of files. */
export interface ColumnSlice {
  group: FileGroup;
  profile: ColumnProfile;
}

/** The conventions that these columns prove, by matching one format of the family and no other. */
function provenConventions(
  profiles: readonly ColumnProfile[],
  family: string,
): Set<string | undefined> {
  const conventions = new Set<string | undefined>();
  for (const { matches, column } of profiles) {
    const [match] = matches;
    const isWrittenByProgram = column.kind === 'scalar' || column.kind === 'folder';
    if (!match || matches.length > 1 || isWrittenByProgram || match.format.family !== family) {
      continue;
    }
    // Whole numbers prove nothing about the decimal mark.
    const isEvidence = family !== 'number' || match.scale > 0;
    if (isEvidence && match.format.convention !== undefined) {
      conventions.add(match.format.convention);
    }
  }
  return conventions;
}

/** Narrows the matches to one, if exactly one convention is proven and exactly one match has it. */
function narrowByConvention(
  matches: FormatMatch[],
  conventions: Set<string | undefined>,
): FormatMatch[] | undefined {
  const agreeing = matches.filter((match) => conventions.has(match.format.convention));
  return conventions.size === 1 && agreeing.length === 1 ? agreeing : undefined;
}

/**
 * Decides whether 1.234 or 1,234 has a fraction, from the file's other numbers and its delimiter.
 */
function resolveDecimalMark(
  matches: FormatMatch[],
  { rawTable, profiles }: FileGroup,
): FormatMatch[] {
  const marks = provenConventions(profiles, 'number');
  const withPoint = matches.filter((match) => match.format.convention === '.' && match.scale > 0);
  if (withPoint.length > 0 && rawTable.decimalPoint === 'certain') {
    return withPoint;
  }
  // "1,2" in another column may be a list. It makes 1.234 ambiguous, but does not make it 1234.
  if (withPoint.length > 0 && rawTable.decimalPoint === 'usual') {
    return marks.has(',') ? matches : withPoint;
  }
  return narrowByConvention(matches, marks) ?? matches;
}

/**
 * Narrows a slice's matches by the same column in other files and, for numbers, by other columns.
 * No match means that the slice is text. Several mean that the user must choose.
 */
export function likelyMatches(
  { group, profile }: ColumnSlice,
  slices: readonly ColumnSlice[],
  hasDecimalOption: boolean,
): FormatMatch[] {
  const { decimalPoint } = group.rawTable;
  const mayUseDecimalCommas =
    hasDecimalOption ||
    decimalPoint === 'ambiguous' ||
    provenConventions(group.profiles, 'number').has(',');
  const matches = profile.matches.filter(
    (match) => !match.format.needsFraction || match.scale > 0 || mayUseDecimalCommas,
  );
  const family = matches[0]?.format.family;
  if (family === undefined || matches.length === 1) {
    return matches;
  }

  const comparable = slices
    .filter((slice) => family !== 'number' || slice.group.rawTable.decimalPoint === decimalPoint)
    .map((slice) => slice.profile);
  return (
    narrowByConvention(matches, provenConventions(comparable, family)) ??
    (family === 'number' ? resolveDecimalMark(matches, group) : matches)
  );
}
