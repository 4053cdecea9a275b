import { distance } from 'fastest-levenshtein';

const LONGEST_COMPARED = 200;
const MOST_LISTED = 12;

const simplify = (word: string): string => word.toLowerCase().replace(/[\s-]+/g, '_');

/** The known word that `typed` most likely stands for. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  if (typed.length > LONGEST_COMPARED) {
    return undefined;
  }
  const word = simplify(typed);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const apart = distance(word, simplify(candidate));
    if (apart < bestDistance && apart < word.length) {
      best = candidate;
      bestDistance = apart;
    }
  }
  const overlaps = (candidate: string): boolean =>
    candidate.includes(word) || word.startsWith(candidate);
  return best ?? (word.length >= 3 ? known.find(overlaps) : undefined);
}

/** The end of a sentence about an unknown word: the near one, or else the choices. */
export function suggestion(typed: string, known: readonly string[]): string {
  const near = nearest(typed, known);
  if (near !== undefined) {
    return `; did you mean "${near}"?`;
  }
  if (known.length === 0 || known.length > MOST_LISTED) {
    return '';
  }
  return `; expected ${known.length > 1 ? 'one of ' : ''}${known.join(', ')}`;
}

/** Whether two words are so long and so alike that one must be the other mistyped. */
export function isSlipOf(typed: string, known: string): boolean {
  const allowed = typed.length >= 10 ? 2 : typed.length >= 7 ? 1 : 0;
  return (
    typed.length <= LONGEST_COMPARED &&
    distance(typed.toLowerCase(), known.toLowerCase()) <= allowed
  );
}
