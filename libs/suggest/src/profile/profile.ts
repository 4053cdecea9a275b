import { SourceError } from '#libs/sources';
import { type Column, isNumeric, isTemporal } from '#libs/sql';
import { sum } from '../figures.js';
import { metricOf, namesCode, namesIdentifier, namesTime } from '../names.js';
import { identifiesPeople, looksPersonal } from '../personal.js';
import type { StudiedTable } from '../studied-table.js';
import type { Keys } from '../suggestion.js';
import { countValues, MAX_VALUES, sampleValues, type ValueCount } from './values.js';
import type { Window } from './window.js';

const MAX_CATEGORY_COLUMNS = 12;
/** A category's values repeat: on average, each at least this often. */
const MIN_REPEATS = 5;
/** Types whose text is no label. */
const STRUCTURED =
  /json|xml|bytea|blob|binary|bit|interval|time|struct|map|union|geo|range|vector|\[|^(array|row|tuple)\(/i;

export interface ColumnProfile extends Column {
  /** `label` is text or an integer that names something, `quantity` a number to calculate with. */
  role: 'label' | 'quantity' | 'other';
  isPersonal: boolean;
  /**
   * Whether its values must not be written down, as it is personal, masked, or in a source without
   * samples.
   */
  isPrivate: boolean;
  sample: string[];
  /** Null unless it is a category. */
  values: ValueCount[] | null;
  /** One for each partition that has a value. `missing` is in percent. */
  missing: number[];
  lows: number[];
  highs: number[];
}

export interface Profile {
  /** What checks call the table. */
  name: string;
  window: Window | null;
  /** The rows of each partition that has any, or of the whole table. */
  sizes: number[];
  columns: ColumnProfile[];
  /** For each partition, the seconds from its last row to its end. */
  lags: number[];
}

function roleOf(column: Column): ColumnProfile['role'] {
  const { name, type, family } = column;
  if (isTemporal(column) || (family === 'other' && !/^enum/i.test(type) && STRUCTURED.test(type))) {
    return 'other';
  }
  if (!isNumeric(column)) {
    return 'label';
  }
  if (namesIdentifier(name) || namesCode(name)) {
    return family === 'float' ? 'other' : 'label';
  }
  // A response_time is a quantity, and one that does move on shows it in its highs.
  return namesTime(name) && !/time$/i.test(name) ? 'other' : 'quantity';
}

export function missingRules({ family }: Column): Keys {
  return family === 'text' ? { missing_values: [''] } : {};
}

function isCategory({ role, name, sample }: ColumnProfile): boolean {
  const distinct = new Set(sample).size;
  return (
    role === 'label' &&
    !namesTime(name) &&
    distinct > 0 &&
    distinct <= Math.min(MAX_VALUES, sample.length / MIN_REPEATS)
  );
}

/**
 * Measures what the profile needs of each partition, and gives a look-up of each metric's finite
 * values.
 */
async function measureSeries(
  studied: StudiedTable,
  columns: readonly Column[],
  window: Window | null,
  lagMetric: string | null,
): Promise<(metric: string) => number[]> {
  const queries = new Map<string, Keys>();
  const add = (metric: string, rules: Keys = {}): void => {
    queries.set(metric, { metric, ...rules });
  };
  add('row_count');
  if (lagMetric) {
    add(lagMetric);
  }
  for (const column of columns) {
    add(metricOf('missing_percent', column.name), missingRules(column));
    if (roleOf(column) === 'quantity') {
      add(metricOf('min', column.name));
      add(metricOf('max', column.name));
    }
  }

  const definitions = [...queries.values()].map((query) => ({ query }));
  const results = await studied.run(definitions, window);
  const byMetric = new Map(
    [...queries.keys()].map((metric, index) => [metric, results[index] ?? []]),
  );
  const failure = byMetric.get('row_count')?.find(({ status }) => status === 'error');
  if (failure) {
    throw new SourceError('client', failure.message);
  }
  return (metric) => {
    const values = (byMetric.get(metric) ?? []).map(({ value }) => value);
    return values.filter((value): value is number => Number.isFinite(value));
  };
}

/** Profiles the columns in three scans. Null if there are no rows. */
export async function profileTable(
  studied: StudiedTable,
  columns: readonly Column[],
  window: Window | null,
  isMasked: (column: string) => boolean,
): Promise<Profile | null> {
  const lag =
    window && isTemporal(window.column) ? metricOf('freshness', window.column.name) : null;
  const series = await measureSeries(studied, columns, window, lag);
  const sizes = series('row_count').filter((rows) => rows > 0);
  if (sizes.length === 0) {
    return null;
  }

  const sampled = columns.filter((column) => roleOf(column) !== 'other');
  const samples = await sampleValues(studied, sampled, window, sum(sizes));
  const drafts = columns.map((column): ColumnProfile => ({
    ...column,
    role: roleOf(column),
    isPersonal: false,
    isPrivate: true,
    sample: samples[sampled.indexOf(column)]?.filter((value) => value !== '') ?? [],
    values: null,
    missing: series(metricOf('missing_percent', column.name)),
    lows: series(metricOf('min', column.name)),
    highs: series(metricOf('max', column.name)),
  }));
  const categories = drafts.filter(isCategory).slice(0, MAX_CATEGORY_COLUMNS);
  const counts = await countValues(studied, categories, window);

  const profiles = drafts.map((draft): ColumnProfile => {
    const values = counts[categories.indexOf(draft)] ?? null;
    const texts = values?.map(({ value }) => value) ?? (isNumeric(draft) ? [] : draft.sample);
    const isPersonal = looksPersonal(draft.name, texts);
    const isPrivate =
      isPersonal ||
      identifiesPeople(draft.name) ||
      isMasked(draft.name) ||
      !studied.source.config.samples;
    return { ...draft, values, isPersonal, isPrivate };
  });
  return { name: studied.name, window, sizes, columns: profiles, lags: lag ? series(lag) : [] };
}
