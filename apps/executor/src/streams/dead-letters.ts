import { digest } from '#libs/model';
import { stringifyJson } from '#libs/records';
import type { DeadLetter } from '#libs/streams';
import type { Assignment } from './assignment.js';
import type { SubjectReader } from './subject-reader.js';

/** Room for a message's headers within the server's limit on its size. */
const HEADER_BYTES = 200;
/** How many reasons a dead letter keeps when it is too large to be sent whole. */
const MAX_REASONS_WHEN_CUT = 10;

interface Summary {
  stream: string;
  position: number;
  reasons: readonly string[];
}

/** A message that is too large goes without its record, which its position still finds. */
function bodyOf(summary: Summary, record: unknown, maxBytes: number): string {
  const whole = stringifyJson({ ...summary, record });
  if (Buffer.byteLength(whole) + HEADER_BYTES <= maxBytes) {
    return whole;
  }
  return JSON.stringify({ ...summary, reasons: summary.reasons.slice(0, MAX_REASONS_WHEN_CUT) });
}

/**
 * Publishes rejected events to the subjects that checks name in `rejected_to`. Gives whether there
 * was any to publish. An event gets the same message id on every executor, so that JetStream can
 * drop a repeat.
 */
export async function publishDeadLetters(
  deadLetters: readonly DeadLetter[],
  reader: SubjectReader,
  { platform, lease }: Assignment,
): Promise<boolean> {
  const subjects = new Set(deadLetters.flatMap((letter) => letter.subjects));
  for (const subject of subjects) {
    const letters = deadLetters.filter((letter) => letter.subjects.includes(subject));
    const messages = new Map<string, { id: string; data: string }>();
    for (const { position, reasons, record } of letters) {
      const summary = { stream: lease.stream, position, reasons };
      const id = digest([platform.store.installationId, reader.stream.created, subject, summary]);
      messages.set(id, { id, data: bodyOf(summary, record, reader.maxMessageBytes) });
    }
    await reader.publish(subject, [...messages.values()]);
  }
  return subjects.size > 0;
}
