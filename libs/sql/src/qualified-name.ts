/**
 * Splits `warehouse.public."Order Items"` into its parts. Quotes are needed only around a part that
 * holds a dot. Null if a part is empty or a quote is left open.
 */
export function parseQualifiedName(text: string): string[] | null {
  const part = /\s*(?:"((?:[^"]|"")+)"\s*|([^."]+))(\.|$)/y;
  const parts: string[] = [];
  for (let match = part.exec(text); match; match = part.exec(text)) {
    const [, quoted, bare, separator] = match;
    const name = quoted?.replaceAll('""', '"') ?? bare?.trim();
    if (!name) {
      return null;
    }
    parts.push(name);
    if (separator === '') {
      return parts;
    }
  }
  return null;
}

/** The reverse of `parseQualifiedName`. The result is for people, and is not SQL. */
export function formatQualifiedName(parts: readonly string[]): string {
  return parts
    .map((part) => (/[."]/.test(part) ? `"${part.replaceAll('"', '""')}"` : part))
    .join('.');
}
