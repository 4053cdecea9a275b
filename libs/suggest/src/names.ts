import { formatMetric } from '#libs/measures';

/** `billingCustomerID2` is billing, customer, id, 2. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/(\p{Ll})(\p{Lu})|(\p{L})(\p{N})/gu, '$1$3 $2$4')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
}

/** A test of whether a name has one of these words, which may be patterns. */
export function hasWord(...words: string[]): (name: string) => boolean {
  const pattern = new RegExp(`(^| )(${words.join('|')})( |$)`);
  return (name) => pattern.test(wordsOf(name).join(' '));
}

export const namesIdentifier = hasWord('(id|uuid|guid|key|pk|sk|sku|ref|number|no|nr)$');
export const namesCode = hasWord('(code|status|state|type|kind|category|class|tier|flag)$');
/** Such a column moves on with the calendar, so what it held says nothing of what it will hold. */
export const namesTime = hasWord(
  '(year|quarter|month|week|day|date|dt|ds|time|timestamp|ts|epoch|at|period)$',
);

/** The metric `measure(column…)`, with the quotes that the names need. */
export function metricOf(measure: string, ...columns: string[]): string {
  return formatMetric({ kind: 'leaf', leaf: { name: measure, args: columns } });
}

/** "a, b and c", or "a, b and 7 more" beyond `most`. */
export function listed(items: readonly string[], most = 8): string {
  const shown =
    items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}
