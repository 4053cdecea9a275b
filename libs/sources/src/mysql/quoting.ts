/**
 * Every session's sql_mode is set so that a backslash escapes. A doubled quote would hold even if
 * it did not.
 */
export const text = (value: string): string =>
  `'${value.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;

export const identifier = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
