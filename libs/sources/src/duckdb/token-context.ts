import { isSymbol, type Token } from '#libs/sql';

/** The token before the bracket that encloses `place`. In a call, that is the function's name. */
export function enclosingCall(tokens: readonly Token[], place: number): Token | undefined {
  let depth = 0;
  for (let at = place - 1; at > 0; at -= 1) {
    if (isSymbol(tokens[at], ')')) {
      depth += 1;
    } else if (isSymbol(tokens[at], '(')) {
      depth -= 1;
    }
    if (depth < 0) {
      return tokens[at - 1];
    }
  }
  return undefined;
}
