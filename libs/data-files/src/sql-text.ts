/** A NUL would end the statement, so it is spelled out. */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function list(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** A value of `type` that cannot be read. It fails just the queries that use it. */
export function refusal(message: string, type: string): string {
  return `CAST(error(${literal(message)}) AS ${type})`;
}
