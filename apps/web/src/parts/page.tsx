import { type ReactNode, useId } from 'react';

interface PageProps {
  title: string;
  /** Stands above the title. */
  trail?: ReactNode;
  badges?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, trail, badges, actions, children }: PageProps): ReactNode {
  return (
    <div className="page">
      <title>{`${title} · Assay`}</title>
      <header className="page-head">
        <div>
          {trail && <div className="trail">{trail}</div>}
          <div className="row">
            <h1>{title}</h1>
            {badges}
          </div>
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

export function Card({
  title,
  aside,
  children,
}: {
  title: string;
  aside?: ReactNode;
  children: ReactNode;
}): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {aside && <div className="row">{aside}</div>}
      </header>
      {children}
    </section>
  );
}

/** Labelled values. Those without a value are left out. */
export function Facts({ of }: { of: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(of).map(([label, value]) =>
        value === null || value === undefined || value === false || value === '' ? null : (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ),
      )}
    </dl>
  );
}

/**
 * A table that scrolls sideways where it must. A heading that begins with "." is that of a column
 * of numbers.
 */
export function Table({
  label,
  headings,
  children,
}: {
  label: string;
  headings: (string | false)[];
  children: ReactNode;
}): ReactNode {
  return (
    <div className="scroller" role="group" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {headings.map(
              (heading) =>
                heading !== false && (
                  <th
                    key={heading}
                    scope="col"
                    className={heading.startsWith('.') ? 'number' : undefined}
                  >
                    {heading.replace(/^\./, '')}
                  </th>
                ),
            )}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}
