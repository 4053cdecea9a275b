import { useMutation } from '@tanstack/react-query';
import { type ReactNode, type RefObject, useEffect, useRef, useState } from 'react';
import { Link, useLocation } from 'wouter';
import { send } from '../api/client';
import { queryClient, SESSION_KEY, useFetch } from '../api/hooks';
import { Icon, type IconName } from '../parts/icon';
import { Failure } from '../parts/states';
import { Brand } from './brand';
import { useHasRole, useSession } from './session';
import { applyTheme, storedTheme, type Theme, THEMES } from './theme';

const MAX_COUNTED = 20;
const THEME_LABELS: Record<Theme, string> = { system: 'Auto', light: 'Light', dark: 'Dark' };

interface NavLinkProps {
  href: string;
  icon: IconName;
  label: string;
  /** The paths on which the link is marked as the current page. */
  covers: RegExp;
  count?: string | number | null;
}

function NavLink({ href, icon, label, covers, count }: NavLinkProps): ReactNode {
  const [location] = useLocation();
  return (
    <Link href={href} aria-current={covers.test(location) ? 'page' : undefined}>
      <Icon name={icon} />
      <span>{label}</span>
      {count ? <span className="count">{count}</span> : null}
    </Link>
  );
}

function Account(): ReactNode {
  const { name, role } = useSession();
  const [theme, setTheme] = useState(storedTheme);
  const signOut = useMutation({
    mutationFn: () => send('DELETE /session', {}),
    onSuccess: () => queryClient.setQueryData(SESSION_KEY, null),
  });
  const choose = (chosen: Theme): void => {
    applyTheme(chosen);
    setTheme(chosen);
  };
  return (
    <div className="account">
      <span className="who" title={`${name}, ${role}`}>
        {name} {name !== role && <span className="quiet">{role}</span>}
      </span>
      <select
        aria-label="Theme"
        value={theme}
        onChange={(event) => choose(event.target.value as Theme)}
      >
        {THEMES.map((option) => (
          <option key={option} value={option}>
            {THEME_LABELS[option]}
          </option>
        ))}
      </select>
      <button className="plain" onClick={() => signOut.mutate()}>
        Sign out
      </button>
      <Failure
        error={signOut.error && new Error(`You are still signed in. ${signOut.error.message}`)}
      />
    </div>
  );
}

/**
 * Moves the focus to the returned ref's element on each change of page. Swapping a page in place
 * would otherwise leave the keyboard, and a screen reader, where they were on the last one.
 */
function useFocusOnNavigation(): RefObject<HTMLElement | null> {
  const [location] = useLocation();
  const main = useRef<HTMLElement>(null);
  const shown = useRef(location);
  useEffect(() => {
    if (shown.current === location) {
      return;
    }
    shown.current = location;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [location]);
  return main;
}

/** The navigation around every page. */
export function Layout({ children }: { children: ReactNode }): ReactNode {
  const alerts = useFetch('GET /alerts', { query: { status: 'open', size: 1 } });
  const proposals = useFetch('GET /quality/changes', {
    query: { status: 'pending', size: MAX_COUNTED },
  }).data;
  const mayEdit = useHasRole('editor');
  const main = useFocusOnNavigation();

  return (
    <div className="shell">
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <header className="side">
        <Link href="/" aria-label="Assay">
          <Brand />
        </Link>
        <nav aria-label="Main">
          <NavLink href="/" icon="overview" label="Overview" covers={/^\/($|checks|results)/} />
          <NavLink
            href="/alerts"
            icon="bell"
            label="Alerts"
            covers={/^\/alerts/}
            count={alerts.total}
          />
          {mayEdit && (
            <NavLink href="/workbench" icon="pencil" label="Workbench" covers={/^\/workbench/} />
          )}
          <NavLink
            href="/proposals"
            icon="branch"
            label="Proposals"
            covers={/^\/proposals/}
            count={proposals?.has_more ? `${MAX_COUNTED}+` : proposals?.items.length}
          />
          <NavLink
            href="/operations"
            icon="pulse"
            label="Operations"
            covers={/^\/(operations|runs)/}
          />
        </nav>
        <Account />
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        {alerts.error && (
          <p className="notice warning offline" role="alert">
            <Icon name="warning" />{' '}
            <span>What you see may be out of date. {alerts.error.message}</span>
          </p>
        )}
        {children}
      </main>
    </div>
  );
}
