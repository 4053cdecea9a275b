import { isName, isSymbol, isWord, type Token, tokenize, withoutSpace } from '#libs/sql';

/**
 * The functions of PostgreSQL and its usual extensions that a read-only transaction lets through,
 * although they write, read the server's files, act on other sessions, or run SQL that is given as
 * text.
 */
const REFUSED = [
  /^dblink/,
  /^lo_|^lowrite$/,
  /^pg_(read_(binary_)?file|ls_|file_|logdir|stat_file|stat_reset|stat_statements_reset|terminate|cancel|reload|rotate|promote|switch|log_)/,
  /^pg_(create|drop|copy|sync|logical|replication|backup|start_backup|stop_backup|wal_replay|import|notify|prewarm|truncate)/,
  /^pg_((try_)?advisory|restore_(relation|attribute)|clear_(relation|attribute))/,
  /^(brin_(de)?summarize|gin_clean|heap_force|autoprewarm|http_|aws_)/,
  /^(set_config|setval|nextval|http|ts_stat|ts_rewrite|connectby|xpath_table)$/,
  /^(query_to_xml|cursor_to_xml|crosstab)/,
];

/** The refused functions that take one argument, and so can be called without brackets. */
const CALLABLE_AS_FIELD = /^(pg_|dblink|lo_(import|unlink|creat|get)|ts_stat|nextval)/i;

/**
 * PostgreSQL also reads `(x).f` as `f(x)`, and `t.f` as `f(t)` where a function gives the table
 * `t`.
 */
function isCall(token: Token, before: Token | undefined, after: Token | undefined): boolean {
  return isSymbol(after, '(') || (isSymbol(before, '.') && CALLABLE_AS_FIELD.test(token.value));
}

export function refusedCall(sql: string): string | null {
  const words = withoutSpace(tokenize(sql));
  for (const [index, token] of words.entries()) {
    const after = words[index + 1];
    // U&"…" spells a name in escapes, which would hide it.
    if (isWord(token, 'u') && isSymbol(after, '&') && words[index + 2]?.kind === 'quoted') {
      return 'U&"…"';
    }
    if (!isName(token) || !isCall(token, words[index - 1], after)) {
      continue;
    }
    if (REFUSED.some((pattern) => pattern.test(token.value.toLowerCase()))) {
      return token.value;
    }
  }
  return null;
}
