import { useSearchParams } from 'wouter';

type Changes = Record<string, string | number | null>;

export interface UrlState {
  get: (name: string) => string | undefined;
  /** The parameter's value if it is one of the keys of `options`. */
  oneOf: <Key extends string>(name: string, options: Record<Key, unknown>) => Key | undefined;
  /** A page number, which is 1 by default. */
  page: (name?: string) => number;
  /** Null or the empty text takes a parameter out. With `replace`, Back skips this step. */
  set: (changes: Changes, options?: { replace: boolean }) => void;
  /** The link to this page with the changes. */
  href: (changes: Changes) => string;
}

function withChanges(before: URLSearchParams, changes: Changes): URLSearchParams {
  const after = new URLSearchParams(before);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === '') {
      after.delete(name);
    } else {
      after.set(name, String(value));
    }
  }
  return after;
}

/** What a page shows is kept in its URL, so that it can be shared and survives a reload. */
export function useUrlState(): UrlState {
  const [, setParameters] = useSearchParams();
  // The router's own copy has been unescaped once already, which spoils a value with a % in it.
  const parameters = new URLSearchParams(location.search);
  return {
    get: (name) => parameters.get(name) || undefined,
    oneOf: <Key extends string>(name: string, options: Record<Key, unknown>) =>
      (Object.keys(options) as Key[]).find((key) => key === parameters.get(name)),
    page: (name = 'page') => Math.max(1, Math.floor(Number(parameters.get(name))) || 1),
    set: (changes, options) =>
      setParameters(withChanges(new URLSearchParams(location.search), changes), options),
    // The ~ tells the router that the path has its base already.
    href: (changes) => `~${location.pathname}?${withChanges(parameters, changes).toString()}`,
  };
}
