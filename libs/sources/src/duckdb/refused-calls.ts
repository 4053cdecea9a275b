import { isName, isSymbol, tokenize, withoutSpace } from '#libs/sql';

/** These run SQL that is given as text, which nothing has looked over. */
const REFUSED = /^query$|^json_execute_serialized_sql/;

export function refusedCall(sql: string): string | null {
  const words = withoutSpace(tokenize(sql));
  const call = words.find(
    (token, index) =>
      isName(token) && isSymbol(words[index + 1], '(') && REFUSED.test(token.value.toLowerCase()),
  );
  return call?.value ?? null;
}
