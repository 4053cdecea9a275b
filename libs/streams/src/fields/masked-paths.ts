import { maskerFor, WINDOW_TABLE } from '#libs/engine';

/**
 * The nested fields among `names` whose path has a masked part. A mask of `user` or of `email`
 * hides `user.email`.
 */
export function maskedPaths(names: readonly string[], mask: readonly string[]): string[] {
  const isMasked = maskerFor(
    { source: '', table: [WINDOW_TABLE], from: null, filters: [], partitionColumn: null },
    mask,
  );
  const isMaskedPart = (key: string, at: number, keys: string[]): boolean =>
    isMasked(key) || isMasked(keys.slice(0, at + 1).join('.'));
  return names.filter((name) => name.includes('.') && name.split('.').some(isMaskedPart));
}
