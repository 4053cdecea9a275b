import { type Change, diffLines } from 'diff';
import { type ReactNode, useEffect, useMemo, useState } from 'react';

const COPY_NOTICE_MS = 2000;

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
    const timer = setTimeout(() => setOutcome(null), COPY_NOTICE_MS);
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

function DiffPart({ part }: { part: Change }): ReactNode {
  const linesWith = (sign: string): string =>
    part.value.replace(/\n$/, '').replace(/^/gm, `${sign} `);
  if (part.added) {
    return <ins>{linesWith('+')}</ins>;
  }
  return part.removed ? <del>{linesWith('−')}</del> : <span>{linesWith(' ')}</span>;
}

export function Diff({ before, after }: { before: string; after: string }): ReactNode {
  const parts = useMemo(
    () => diffLines(before, after, { ignoreNewlineAtEof: true }),
    [before, after],
  );
  return (
    <pre className="code diff" role="group" aria-label="Changes" tabIndex={0}>
      {parts.map((part, index) => (
        <DiffPart key={index} part={part} />
      ))}
    </pre>
  );
}
