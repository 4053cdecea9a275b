/** The spaces and sources that a caller has access to. Null stands for all of them. */
export interface AccessScope {
  spaceIds: readonly string[] | null;
  sources: readonly string[] | null;
}

export const EVERYTHING: AccessScope = { spaceIds: null, sources: null };

function covers(allowed: readonly string[] | null, wanted: readonly string[] | null): boolean {
  if (allowed === null) {
    return true;
  }
  return wanted !== null && wanted.every((item) => allowed.includes(item));
}

/**
 * Whether all of `inner`, such as a run's spaces and sources or another token's, lies within
 * `outer`.
 */
export function isWithin(inner: AccessScope, outer: AccessScope): boolean {
  return covers(outer.spaceIds, inner.spaceIds) && covers(outer.sources, inner.sources);
}

/** Whether the scope gives access to something, such as a check, with this space and sources. */
export function reaches(
  scope: AccessScope,
  { spaceId, sources }: { spaceId: string; sources: readonly string[] },
): boolean {
  return isWithin({ spaceIds: [spaceId], sources }, scope);
}
