import { median } from '../figures.js';
import { listed, metricOf, namesIdentifier } from '../names.js';
import type { ColumnProfile, Profile } from '../profile/profile.js';
import { type Candidate, noneOf } from './candidate.js';

/** Each key that is tried costs a query. */
const MAX_KEYS = 3;
/** In a smaller partition, values may differ by chance. */
const MIN_ROWS = 100;

function key({ name, window }: Profile, columns: readonly ColumnProfile[]): Candidate {
  const names = columns.map((column) => column.name);
  const scope = window ? ` within each ${window.calendar.grain}` : '';
  return {
    name: `${name}.${listed(names)} ${names.length > 1 ? 'are unique together' : 'is unique'}${scope}`,
    topic: 'keys',
    isGuess: true,
    isFallback: names.length > 1,
    variants: [noneOf({ metric: metricOf('surplus_row_count', ...names) })],
  };
}

export function proposeKeys(table: Profile): Candidate[] {
  const size = median(table.sizes);
  const isLarge = size >= MIN_ROWS;
  const identifiers = table.columns.filter(
    ({ role, name, type, sample }, index) =>
      role === 'label' &&
      sample.length > 1 &&
      (namesIdentifier(name) || /^uuid$/i.test(type) || index === 0),
  );
  const singles = identifiers.filter(({ sample }) => {
    const distinct = new Set(sample).size;
    // A table of snapshots has the same keys in every partition.
    return (
      distinct >= sample.length * 0.99 ||
      (table.window !== null && isLarge && distinct >= Math.min(size, sample.length) / 2)
    );
  });
  // A key of two columns, as the lines of an order have: the order's id, and then a number or
  // another id.
  const [parent] = identifiers;
  const part = parent && table.columns[table.columns.indexOf(parent) + 1];
  const isPart =
    part &&
    isLarge &&
    (identifiers.includes(part) || /line|seq|position|index|version/i.test(part.name));
  return [
    ...singles.slice(0, MAX_KEYS).map((column) => key(table, [column])),
    ...(isPart ? [key(table, [parent, part])] : []),
  ];
}
