import { type ReactNode, useEffect, useRef } from 'react';

const TYPING_PAUSE_MS = 200;

/** A debounced search input, which the / key focuses. */
export function SearchBox({
  value = '',
  onChange,
}: {
  value?: string;
  onChange: (value: string) => void;
}): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<number>(undefined);

  // Back, or clearing the filters, changes `value`. The input follows unless the user is typing.
  useEffect(() => {
    if (input.current && timer.current === undefined) {
      input.current.value = value;
    }
  }, [value]);

  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as Element).closest('input, select, textarea')) {
        return;
      }
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener('keydown', focusOnSlash);
    return () => {
      removeEventListener('keydown', focusOnSlash);
      clearTimeout(timer.current);
    };
  }, []);

  return (
    <input
      ref={input}
      type="search"
      aria-label="Search checks"
      placeholder="Search checks and tables"
      maxLength={200}
      onChange={({ target }) => {
        clearTimeout(timer.current);
        timer.current = window.setTimeout(() => {
          timer.current = undefined;
          onChange(target.value);
        }, TYPING_PAUSE_MS);
      }}
    />
  );
}
