import type { ReactNode } from 'react';
import { formatNumber } from './format';

/** A few choices side by side. */
export function Segments<Value extends string>(props: {
  label: string;
  value: Value;
  options: Record<Value, string>;
  onChange: (value: Value) => void;
}): ReactNode {
  return (
    <div className="segments" role="group" aria-label={props.label}>
      {(Object.keys(props.options) as Value[]).map((value) => (
        <button
          key={value}
          aria-pressed={value === props.value}
          onClick={() => props.onChange(value)}
        >
          {props.options[value]}
        </button>
      ))}
    </div>
  );
}

/**
 * A filter's drop-down. It lists the value in the URL even if that is not among the options, so
 * that the filter can be seen and cleared.
 */
export function Choice({
  label,
  value = '',
  options,
  onChange,
}: {
  label: string;
  value?: string;
  options: [value: string, label: string][];
  onChange: (value: string) => void;
}): ReactNode {
  const isListed = value === '' || options.some(([known]) => known === value);
  const shown = isListed ? options : [...options, [value, value]];
  if (shown.length === 0) {
    return null;
  }
  return (
    <select
      aria-label={label}
      className={value ? 'chosen' : undefined}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    >
      <option value="">{`Any ${label.toLowerCase()}`}</option>
      {shown.map(([option, name]) => (
        <option key={option} value={option}>
          {name}
        </option>
      ))}
    </select>
  );
}

/** Previous and Next. `onChange` gets null for the first page, which needs no place in the URL. */
export function Pager({
  page,
  size,
  total,
  hasMore,
  onChange,
}: {
  page: number;
  size: number;
  total?: number | null;
  hasMore: boolean;
  onChange: (page: number | null) => void;
}): ReactNode {
  if (page === 1 && !hasMore) {
    return null;
  }

  const first = (page - 1) * size + 1;
  const position = total
    ? `${formatNumber(first)}–${formatNumber(Math.min(total, page * size))} of ${formatNumber(total)}`
    : `Page ${page}`;
  return (
    <div className="pager">
      <span className="quiet">{position}</span>
      <button disabled={page === 1} onClick={() => onChange(page === 2 ? null : page - 1)}>
        Previous
      </button>
      <button disabled={!hasMore} onClick={() => onChange(page + 1)}>
        Next
      </button>
    </div>
  );
}
