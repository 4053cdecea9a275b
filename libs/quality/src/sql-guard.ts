import { type Query, sqlOf } from '#libs/model';
import { SOURCE_KINDS } from '#libs/sources';

/**
 * A function in the query that SQL from the API may not call, or null. The refusals of every kind
 * of warehouse apply, since the operator may point a source's name at another kind later.
 */
export function forbiddenCall(query: Query): string | null {
  for (const sql of sqlOf(query)) {
    for (const kind of SOURCE_KINDS) {
      const call = kind.refusedCall(sql);
      if (call !== null) {
        return call;
      }
    }
  }
  return null;
}
