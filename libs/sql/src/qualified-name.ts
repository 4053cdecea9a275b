/**
 * Splits `warehouse.public."Order Items"` into its parts. Quotes are needed only around a part that
 * holds a dot. Null if a part is empty or a quote is left open.
 */
export function parseQualifiedName(text: string): string[] | null {
  const part = /\s*(?:"((?:[^"]|"")+)"\s*|([^."]+))(\.|$)/y;
  const parts: string[] = [];
  for (let match = part.exec(text); match; match = part.exec(text)) {
    const name = match[1]?.replaceAll('""', '"') ?? match[2]?.trim();
    if (!name) {
      return null;
    }
    parts.push(name);
    if (match[3] === '') {
      return parts;
    }
  }
  return null;
}

export function formatQualifiedName(parts: readonly string[]): string {
  return parts
    .map((part) => (/[."]/.test(part) ? `"${part.replaceAll('"', '""')}"` : part))
    .join('.');
}
