import { type Query, sqlOf } from '#libs/model';
import { isSymbol, isWord, tokenize, withoutSpace } from '#libs/sql';

/**
 * PostgreSQL's own functions, and those of its usual extensions, that a read-only transaction lets
 * through although they write, read the server's files, act on other sessions, or run SQL that is
 * given as text. DuckDB's `query` does the last.
 */
const FORBIDDEN = [
  /^dblink/,
  /^lo_|^lowrite$/,
  /^pg_(read_(binary_)?file|ls_|file_|logdir|stat_file|stat_reset|stat_statements_reset|terminate|cancel|reload|rotate|promote|switch|log_)/,
  /^pg_(create|drop|copy|sync|logical|replication|backup|start_backup|stop_backup|wal_replay|import|notify|prewarm|truncate)/,
  /^pg_((try_)?advisory|restore_(relation|attribute)|clear_(relation|attribute))/,
  /^(brin_(de)?summarize|gin_clean|heap_force|autoprewarm|http_|aws_)/,
  /^(set_config|setval|nextval|http|ts_stat|ts_rewrite|connectby|xpath_table|query)$/,
  /^(query_to_xml|cursor_to_xml|crosstab|json_execute_serialized_sql)/,
];

/** The first function that SQL sent through the API may not call; null if there is none. */
export function forbiddenCall(query: Query): string | null {
  for (const tokens of sqlOf(query).map((sql) => withoutSpace(tokenize(sql)))) {
    for (const [index, token] of tokens.entries()) {
      const before = tokens[index - 1];
      const after = tokens[index + 1];
      // U&"…" spells a name in escapes, which would hide it.
      if (isWord(token, 'u') && isSymbol(after, '&') && tokens[index + 2]?.kind === 'quoted') {
        return 'U&"…"';
      }
      if (token.kind !== 'word' && token.kind !== 'quoted') {
        continue;
      }
      // PostgreSQL also reads (x).f as f(x), and t.f as f(t) where a function gives the table t.
      const isCall =
        isSymbol(after, '(') ||
        (isSymbol(before, '.') &&
          /^(pg_|dblink|lo_(import|unlink|creat|get)|ts_stat|nextval)/i.test(token.value));
      if (isCall && FORBIDDEN.some((pattern) => pattern.test(token.value.toLowerCase()))) {
        return token.value;
      }
    }
  }
  return null;
}
