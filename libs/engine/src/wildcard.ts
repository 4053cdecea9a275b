/** Whether `name` fits `pattern`, in which `*` and `%` stand for any text. Case does not count. */
export function fitsWildcard(name: string, pattern: string): boolean {
  const pieces = pattern.toLowerCase().split(/[*%]/);
  const [first = '', last = ''] = [pieces[0], pieces.at(-1)];
  const text = name.toLowerCase();
  if (pieces.length === 1) {
    return text === first;
  }
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of pieces.slice(1, -1)) {
    const found = at < 0 ? -1 : text.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && text.slice(at).endsWith(last);
}
