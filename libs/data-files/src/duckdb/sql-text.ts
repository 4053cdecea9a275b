/** A string literal. A NUL would end the statement, so it is written as chr(0). */
export function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function listLiteral(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** An expression of `type` that raises an error. Only the queries that use it fail. */
export function errorSql(message: string, type: string): string {
  return `CAST(error(${literal(message)}) AS ${type})`;
}
