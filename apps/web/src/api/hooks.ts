import {
  MutationCache,
  QueryCache,
  QueryClient,
  useMutation,
  type UseMutationResult,
  useQuery,
} from '@tanstack/react-query';
import { ApiError, type Parameters, request, withQuery } from './client';
import type { Run } from './types';

/** How often what is on the screen is fetched again. Hidden tabs do not ask. */
const LIVE_MS = 4000;

export const SESSION_KEY = ['session'];

function noticeSignOut(error: Error): void {
  if (error instanceof ApiError && error.status === 401) {
    queryClient.setQueryData(SESSION_KEY, null);
  }
}

/** Asking again would get the same answer. */
const isRefusal = (error: Error | null): boolean =>
  error instanceof ApiError && error.status >= 400 && error.status < 429;

export const queryClient = new QueryClient({
  queryCache: new QueryCache({ onError: noticeSignOut }),
  mutationCache: new MutationCache({ onError: noticeSignOut }),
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
  /** Whether `data` still answers the parameters before the present ones. */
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
 * With a null path, nothing is fetched. While only the parameters change, the last answer stays in
 * view.
 */
export function useFetch<Body>(
  path: string | null,
  parameters?: Parameters,
  { isLive = true, keepsLast = false }: FetchOptions = {},
): Fetched<Body> {
  const url = withQuery(path ?? '', parameters);
  const query = useQuery({
    queryKey: ['fetch', path, url],
    queryFn: ({ signal }) => request<Body>('GET', url, undefined, signal),
    enabled: path !== null,
    placeholderData: (previous, before) =>
      keepsLast || before?.queryKey[1] === path ? previous : undefined,
    refetchInterval: ({ state }) => isLive && !isRefusal(state.error) && LIVE_MS,
    staleTime: isLive ? 0 : 60_000,
  });
  return {
    data: query.data?.body,
    total: query.data?.total ?? null,
    error: query.error ?? query.failureReason,
    isStale: query.isPlaceholderData,
    retry: () => void query.refetch(),
  };
}

export function refresh(): Promise<void> {
  return queryClient.invalidateQueries({ queryKey: ['fetch'] });
}

/** Something that changes the server. It counts as done once the screen shows what came of it. */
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
      const { body } = await request<Run>(
        'GET',
        `/runs/${id}?wait=${isFirst ? 0.3 : 1}`,
        undefined,
        signal,
      );
      if (body.ended_at && body.mode !== 'backtest') {
        void refresh();
      }
      return body;
    },
    enabled: id !== null,
    staleTime: Infinity,
    refetchInterval: ({ state }) => {
      if (state.error) {
        return isRefusal(state.error) ? false : LIVE_MS;
      }
      return state.data?.ended_at ? false : 100;
    },
  });
  return { run: query.data, error: query.error };
}
