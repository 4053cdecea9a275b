/** Whether `name` fits `pattern`, in which `*` and `%` stand for any text. Case does not count. */
export function fitsWildcard(name: string, pattern: string): boolean {
  const pieces = pattern.toLowerCase().split(/[*%]/);
  const first = pieces[0] ?? '';
  const text = name.toLowerCase();
  if (pieces.length === 1) {
    return text === first;
  }
  if (!text.startsWith(first)) {
    return false;
  }

  let position = first.length;
  for (const piece of pieces.slice(1, -1)) {
    const found = text.indexOf(piece, position);
    if (found < 0) {
      return false;
    }
    position = found + piece.length;
  }
  return text.slice(position).endsWith(pieces.at(-1) ?? '');
}
