import { useSearchParams } from 'wouter';

type Changes = Record<string, string | number | null>;

export interface Address {
  get: (name: string) => string | undefined;
  /** A page number. */
  page: (name?: string) => number;
  /** Null or the empty text takes a parameter out. With `replace`, Back skips this step. */
  set: (changes: Changes, options?: { replace: boolean }) => void;
  /** The link to this page with the changes. */
  href: (changes: Changes) => string;
}

function changed(before: URLSearchParams, changes: Changes): URLSearchParams {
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
export function useAddress(): Address {
  const [, setParameters] = useSearchParams();
  // The router's own copy has been unescaped once already, which spoils a value with a % in it.
  const parameters = new URLSearchParams(location.search);
  return {
    get: (name) => parameters.get(name) || undefined,
    page: (name = 'page') => Math.max(1, Math.floor(Number(parameters.get(name))) || 1),
    set: (changes, options) =>
      setParameters(changed(new URLSearchParams(location.search), changes), options),
    href: (changes) => `~${location.pathname}?${changed(parameters, changes).toString()}`,
  };
}
