import type { ReactNode } from 'react';

/** Names the token that sent a value which Assay did not measure. */
export function PushedTag({ sender }: { sender: string | null }): ReactNode {
  return sender !== null && <span className="tag">pushed by {sender}</span>;
}
