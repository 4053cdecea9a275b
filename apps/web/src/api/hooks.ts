import {
  MutationCache,
  QueryCache,
  QueryClient,
  skipToken,
  useMutation,
  type UseMutationResult,
  useQuery,
} from '@tanstack/react-query';
import {
  ApiError,
  type Exact,
  fetchRoute,
  type RequestOf,
  type ResponseOf,
  type Route,
  send,
  toHttpRequest,
} from './client';
import type { Run } from './types';

/** How often what is on the screen is fetched again. Hidden tabs do not poll. */
const LIVE_MS = 4000;
/** How long a response that seldom changes is reused. */
const CACHE_MS = 60_000;
/**
 * The server holds a poll of a run until the run ends. The first wait is short, to show progress.
 */
const FIRST_WAIT_SECONDS = 0.3;
const WAIT_SECONDS = 1;
const POLL_PAUSE_MS = 100;

export const SESSION_KEY = ['session'];

function signOutOn401(error: Error): void {
  if (error instanceof ApiError && error.status === 401) {
    queryClient.setQueryData(SESSION_KEY, null);
  }
}

/** Whether the API refused the request, so that sending it again would get the same answer. */
const isRefusal = (error: Error | null): boolean =>
  error instanceof ApiError && error.status >= 400 && error.status < 429;

export const queryClient = new QueryClient({
  queryCache: new QueryCache({ onError: signOutOn401 }),
  mutationCache: new MutationCache({ onError: signOutOn401 }),
  // The server may well be on this machine, whatever the browser thinks of its network.
  defaultOptions: {
    queries: { retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
});

export interface Fetched<Body> {
  data: Body | undefined;
  total: number | null;
  error: Error | null;
  /** Whether `data` is still the response to an earlier request. */
  isStale: boolean;
  retry: () => void;
}

interface FetchOptions {
  /** False for what seldom changes. */
  isLive?: boolean;
  /** Whether the last answer stays in view when the path changes too. */
  keepsLast?: boolean;
}

/**
 * Fetches a route and keeps it up to date. With a null request, nothing is fetched. While only the
 * query changes, the last response stays in view.
 */
export function useFetch<R extends Extract<Route, `GET ${string}`>, Given extends RequestOf<R>>(
  route: R,
  request: Exact<R, Given> | null,
  { isLive = true, keepsLast = false }: FetchOptions = {},
): Fetched<ResponseOf<R>> {
  const { path, url } = request ? toHttpRequest(route, request) : { path: null, url: null };
  const query = useQuery({
    queryKey: ['fetch', path, url],
    queryFn: request ? ({ signal }) => fetchRoute<R, Given>(route, request, signal) : skipToken,
    placeholderData: (previous, previousQuery) =>
      keepsLast || previousQuery?.queryKey[1] === path ? previous : undefined,
    refetchInterval: ({ state }) => (isLive && !isRefusal(state.error) ? LIVE_MS : false),
    staleTime: isLive ? 0 : CACHE_MS,
  });
  return {
    data: query.data?.body,
    total: query.data?.total ?? null,
    error: query.error ?? query.failureReason,
    isStale: query.isPlaceholderData,
    retry: () => void query.refetch(),
  };
}

/** Fetches everything on the screen again. */
export function refresh(): Promise<void> {
  return queryClient.invalidateQueries({ queryKey: ['fetch'] });
}

/** A mutation that counts as done only once the screen has been refreshed with its effects. */
export function useAction<Outcome, Input = void>(
  act: (input: Input) => Promise<Outcome>,
  onDone?: (outcome: Outcome) => void,
): UseMutationResult<Outcome, Error, Input> {
  return useMutation({
    mutationFn: act,
    onSuccess: async (outcome) => {
      await refresh();
      onDone?.(outcome);
    },
  });
}

/** Follows a run until it ends. */
export function useRun(id: string | null): { run: Run | undefined; error: Error | null } {
  const query = useQuery({
    queryKey: ['run', id],
    queryFn: async ({ signal }) => {
      const isFirst = queryClient.getQueryData(['run', id]) === undefined;
      const wait = isFirst ? FIRST_WAIT_SECONDS : WAIT_SECONDS;
      const run = await send(
        'GET /runs/{id}',
        { params: { id: id ?? '' }, query: { wait } },
        signal,
      );
      if (run.ended_at && run.mode !== 'backtest') {
        void refresh();
      }
      return run;
    },
    enabled: id !== null,
    staleTime: Infinity,
    refetchInterval: ({ state }) => {
      if (state.error) {
        return isRefusal(state.error) ? false : LIVE_MS;
      }
      return state.data?.ended_at ? false : POLL_PAUSE_MS;
    },
  });
  return { run: query.data, error: query.error };
}
