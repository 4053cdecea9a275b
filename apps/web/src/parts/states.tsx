import { Component, type ReactNode } from 'react';
import type { Fetched } from '../api/hooks';
import { Icon } from './icon';

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <div>{children}</div>}
    </div>
  );
}

export function Notice({
  tone = 'info',
  children,
}: {
  tone?: 'info' | 'pass' | 'warning' | 'fail';
  children: ReactNode;
}): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'fail' ? 'alert' : 'status'}>
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}

export function Failure({ error, retry }: { error: Error | null; retry?: () => void }): ReactNode {
  if (!error) {
    return null;
  }
  // The API's messages begin with a field. "id" and "body" mean nothing to the user, so they are
  // dropped. The first letter is capitalised unless it begins a field's name.
  const message = error.message
    .replace(/^(id|body): /, '')
    .replace(/^(?![\w.]+:)[a-z]/, (letter) => letter.toUpperCase());
  return (
    <Notice tone="fail">
      {message}{' '}
      {retry && (
        <button className="link" onClick={retry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

/**
 * Shows what was fetched, or that it is on its way or has failed. An answer that is in view stays
 * through an outage.
 */
export function Loaded<Body>({
  from,
  children,
}: {
  from: Fetched<Body>;
  children: (body: Body) => ReactNode;
}): ReactNode {
  if (from.data !== undefined && !(from.isStale && from.error)) {
    return (
      <div className={from.isStale ? 'loaded stale' : 'loaded'} aria-busy={from.isStale}>
        {children(from.data)}
      </div>
    );
  }
  return from.error ? (
    <div className="padded">
      <Failure error={from.error} retry={from.retry} />
    </div>
  ) : (
    <Loading />
  );
}

/**
 * An error boundary. It keeps one page's error, such as a script that an upgrade has replaced, from
 * blanking the whole UI.
 */
export class Boundary extends Component<{ children: ReactNode }, { error: Error | null }> {
  override state: { error: Error | null } = { error: null };

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? (
      <Failure
        error={new Error(`This page could not be shown: ${error.message}`)}
        retry={() => location.reload()}
      />
    ) : (
      this.props.children
    );
  }
}
