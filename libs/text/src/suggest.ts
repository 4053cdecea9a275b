import { distance } from 'fastest-levenshtein';

const LONGEST_COMPARED = 200;
const MAX_LISTED = 12;
/** A shorter word would be found inside too many others. */
const SHORTEST_OVERLAP = 3;

const normalize = (word: string): string => word.toLowerCase().replace(/[\s-]+/g, '_');

/** The known word that `typed` most likely stands for. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  if (typed.length > LONGEST_COMPARED) {
    return undefined;
  }

  const word = normalize(typed);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const edits = distance(word, normalize(candidate));
    if (edits < bestDistance && edits < word.length) {
      best = candidate;
      bestDistance = edits;
    }
  }

  const overlaps = (candidate: string): boolean =>
    candidate.includes(word) || word.startsWith(candidate);
  return best ?? (word.length >= SHORTEST_OVERLAP ? known.find(overlaps) : undefined);
}

/** The end of a message about an unknown word: the nearest known word, or else the choices. */
export function suggestion(typed: string, known: readonly string[]): string {
  const near = nearest(typed, known);
  if (near !== undefined) {
    return `; did you mean "${near}"?`;
  }
  if (known.length === 0 || known.length > MAX_LISTED) {
    return '';
  }
  return `; expected ${known.length > 1 ? 'one of ' : ''}${known.join(', ')}`;
}

function allowedTypos(length: number): number {
  if (length >= 10) {
    return 2;
  }
  return length >= 7 ? 1 : 0;
}

/** Whether `typed` must be `known` with a typo. The longer the word, the more typos it may have. */
export function isTypoOf(typed: string, known: string): boolean {
  return (
    typed.length <= LONGEST_COMPARED &&
    distance(typed.toLowerCase(), known.toLowerCase()) <= allowedTypos(typed.length)
  );
}
