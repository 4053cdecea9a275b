import { type ReactNode, useEffect, useId, useRef } from 'react';

/**
 * Open for as long as it is rendered. The browser keeps the focus inside, and closes it on Escape.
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
      // What opened it may have gone with what it did.
      if (!dialog.current) {
        (opener instanceof HTMLElement && opener.isConnected
          ? opener
          : document.getElementById('main')
        )?.focus({
          preventScroll: true,
        });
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
