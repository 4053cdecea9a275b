import { isSymbol, type Token } from '#libs/sql';

/** The word before the bracket that encloses a place. */
export function enclosingCall(tokens: readonly Token[], place: number): Token | undefined {
  for (let at = place - 1, depth = 0; at > 0; at--) {
    if (isSymbol(tokens[at], ')')) {
      depth += 1;
    }
    if (isSymbol(tokens[at], '(') && --depth < 0) {
      return tokens[at - 1];
    }
  }
  return undefined;
}
