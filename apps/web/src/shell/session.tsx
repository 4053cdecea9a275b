import { useQuery } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useEffect } from 'react';
import { ApiError, send } from '../api/client';
import { queryClient, SESSION_KEY } from '../api/hooks';
import type { Session } from '../api/types';
import { Failure, Loading } from '../parts/states';
import { SignIn } from './sign-in';

const RANKS: Record<Session['role'], number> = { viewer: 0, runner: 1, editor: 2, admin: 3 };

const SessionContext = createContext<Session | null>(null);

/**
 * Reads the token that a link may carry after its #, where no server or log sees it, and removes
 * it from the address bar.
 */
function takeLinkedToken(): string | null {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token !== null) {
    history.replaceState(null, '', location.pathname + location.search);
  }
  return token;
}

async function findSession(): Promise<Session | null> {
  const token = takeLinkedToken();
  try {
    return await (token ? send('POST /session', { body: { token } }) : send('GET /session', {}));
  } catch (error) {
    if (!(error instanceof ApiError) || error.status !== 401) {
      throw error;
    }
    // The link's token was refused, but the browser may still have a valid cookie.
    return token ? findSession() : null;
  }
}

/** Shows its children with a session, and the sign-in form without one. */
export function SignedIn({ children }: { children: ReactNode }): ReactNode {
  const {
    data: session,
    error,
    refetch,
  } = useQuery({ queryKey: SESSION_KEY, queryFn: findSession });

  useEffect(() => {
    const signInFromLink = (): void => {
      if (location.hash.startsWith('#token=')) {
        void refetch();
      }
    };
    addEventListener('hashchange', signInFromLink);
    return () => removeEventListener('hashchange', signInFromLink);
  }, [refetch]);

  // What one token saw must not be shown to the next.
  useEffect(
    () => () =>
      queryClient.removeQueries({
        predicate: (query) => query.queryKey[0] !== SESSION_KEY[0] && !query.isActive(),
      }),
    [session?.id],
  );

  if (session === undefined) {
    return error ? <Failure error={error} retry={() => void refetch()} /> : <Loading />;
  }
  return session ? (
    <SessionContext key={session.id} value={session}>
      {children}
    </SessionContext>
  ) : (
    <SignIn />
  );
}

export function useSession(): Session {
  return use(SessionContext) as Session;
}

/** Whether the session has this role or a higher one. */
export function useHasRole(role: Session['role']): boolean {
  return RANKS[useSession().role] >= RANKS[role];
}
