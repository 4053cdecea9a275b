import { type ReactNode, useEffect, useId, useRef } from 'react';

/**
 * The element that opened a dialog may be gone by the time it closes, such as a resolved alert's.
 */
function restoreFocus(opener: Element | null): void {
  const isStillThere = opener instanceof HTMLElement && opener.isConnected;
  const element = isStillThere ? opener : document.getElementById('main');
  element?.focus({ preventScroll: true });
}

/**
 * A modal that is open for as long as it is rendered. The browser keeps the focus inside, and
 * closes it on Escape.
 */
export function Dialog({
  title,
  isWide = false,
  onClose,
  children,
}: {
  title: string;
  isWide?: boolean;
  onClose: () => void;
  children: ReactNode;
}): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    return () => {
      // Strict mode also runs this clean-up while the dialog is still mounted.
      if (!dialog.current) {
        restoreFocus(opener);
      }
    };
  }, []);
  return (
    <dialog
      ref={dialog}
      className={isWide ? 'wide' : undefined}
      aria-labelledby={id}
      onClose={onClose}
    >
      <div className="stack">
        <h2 id={id}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}
