import { diffLines } from 'diff';
import { type ReactNode, useEffect, useMemo, useState } from 'react';

export function Code({ label, children }: { label: string; children: string }): ReactNode {
  return (
    <pre className="code" role="group" aria-label={label} tabIndex={0}>
      {children}
    </pre>
  );
}

/** The clipboard API is missing on plain HTTP, unless the host is this machine. */
async function copy(text: string): Promise<boolean> {
  if (isSecureContext) {
    return navigator.clipboard.writeText(text).then(
      () => true,
      () => false,
    );
  }
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill, { once: true });
  return document.execCommand('copy');
}

export function CopyButton({
  text,
  children,
}: {
  text: string | undefined;
  children: string;
}): ReactNode {
  const [outcome, setOutcome] = useState<string | null>(null);
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(null), 2000);
    return () => clearTimeout(timer);
  }, [outcome]);
  return (
    <button
      disabled={text === undefined}
      aria-live="polite"
      onClick={() =>
        void copy(text ?? '').then((isDone) => setOutcome(isDone ? 'Copied' : 'Could not copy'))
      }
    >
      {outcome ?? children}
    </button>
  );
}

export function Diff({ before, after }: { before: string; after: string }): ReactNode {
  const parts = useMemo(
    () => diffLines(before, after, { ignoreNewlineAtEof: true }),
    [before, after],
  );
  return (
    <pre className="code diff" role="group" aria-label="Changes" tabIndex={0}>
      {parts.map(({ value, added, removed }, index) => {
        const [Tag, sign] = added
          ? (['ins', '+'] as const)
          : removed
            ? (['del', '−'] as const)
            : (['span', ' '] as const);
        return <Tag key={index}>{value.replace(/\n$/, '').replace(/^/gm, `${sign} `)}</Tag>;
      })}
    </pre>
  );
}
