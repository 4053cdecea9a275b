import type { Group } from '../groups.js';
import type { ColumnProfile, Fit } from './profile.js';

/** One column in one group of files. */
export interface Slice {
  group: Group;
  profile: ColumnProfile;
}

/** The conventions that are beyond doubt in some of these columns. */
function proven(profiles: readonly ColumnProfile[], family: string): Set<string | undefined> {
  const sure = profiles.flatMap(({ fits: [fit, rival], column }) =>
    fit && !rival && column.holds !== 'scalar' && column.holds !== 'folder' ? [fit] : [],
  );
  const telling = sure.filter(
    ({ reading, scale }) => reading.family === family && (family !== 'number' || scale > 0),
  );
  return new Set(telling.flatMap(({ reading }) => reading.convention ?? []));
}

function onlyOf(fits: Fit[], conventions: Set<string | undefined>): Fit[] | undefined {
  const matching = fits.filter((fit) => conventions.has(fit.reading.convention));
  return conventions.size === 1 && matching.length === 1 ? matching : undefined;
}

/** Whether 1.234 or 1,234 has a fraction, by the file's other numbers and its delimiter. */
function settleNumbers(fits: Fit[], { relation, profiles }: Group): Fit[] {
  const marks = proven(profiles, 'number');
  const point = fits.filter((fit) => fit.reading.convention === '.' && fit.scale > 0);
  if (point.length > 0 && relation.decimalPoint === 'certain') {
    return point;
  }
  // "1,2" in another column may be a list, which is too little to turn 1.234 into a thousand.
  if (point.length > 0 && relation.decimalPoint === 'usual') {
    return marks.has(',') ? fits : point;
  }
  return onlyOf(fits, marks) ?? fits;
}

/**
 * The readings of a slice that remain after looking at the same column in other files and, for
 * numbers, at other columns. None means text; several, that only the user can tell.
 */
export function likelyFits(
  { group, profile }: Slice,
  slices: readonly Slice[],
  hasDecimalOption: boolean,
): Fit[] {
  const writesCommas =
    hasDecimalOption ||
    group.relation.decimalPoint === 'doubtful' ||
    proven(group.profiles, 'number').has(',');
  const isFigure = (fit: Fit): boolean =>
    !fit.reading.needsFraction || fit.scale > 0 || writesCommas;
  const fits = profile.fits.filter(isFigure);
  const family = fits[0]?.reading.family;
  if (family === undefined || fits.length === 1) {
    return fits;
  }
  const elsewhere = slices
    .filter(
      (slice) =>
        family !== 'number' || slice.group.relation.decimalPoint === group.relation.decimalPoint,
    )
    .map((slice) => slice.profile);
  return (
    onlyOf(fits, proven(elsewhere, family)) ??
    (family === 'number' ? settleNumbers(fits, group) : fits)
  );
}
