import { fewestPoints } from '#libs/anomaly';
import { type DataSource, readDataSource } from '#libs/dsl';
import { maskerFor, RequestError, withoutMaskedFolders } from '#libs/engine';
import { SourceError } from '#libs/sources';
import { counted, messageOf, oneLine, truncate } from '#libs/text';
import { backtest } from './backtest.js';
import { sum } from './figures.js';
import { listed } from './names.js';
import { notesOnColumns, notesOnGrants } from './notes.js';
import { findWindow } from './profile/partition.js';
import { type Profile, profileTable } from './profile/profile.js';
import type { Window } from './profile/window.js';
import type { Candidate } from './propose/candidate.js';
import { proposeCategories } from './propose/categories.js';
import { proposeCompleteness } from './propose/completeness.js';
import { proposeFormat } from './propose/formats.js';
import { proposeKeys } from './propose/keys.js';
import { proposeQuantity } from './propose/quantities.js';
import { proposeReferences } from './propose/references.js';
import { proposeArrival, proposeSchema } from './propose/table.js';
import { type EngineOptions, StudiedTable } from './studied-table.js';
import { type History, type Suggestion, type Suggestions, TOPICS } from './suggestion.js';

const MAX_COLUMNS = 60;
const LONGEST_NAME = 300;

export interface SuggestOptions extends EngineOptions {
  /** The last day to learn from, in the form that `normalizeMoment` gives. */
  to?: string;
  /** In place of the one that would be found; `none` for the whole table. */
  partitionColumn?: string;
  /** Called as each stage begins, with words such as "Profiling 12 columns". */
  onStage?: (stage: string) => void;
}

async function openTable(dataSource: string, options: EngineOptions): Promise<StudiedTable> {
  let found: DataSource;
  try {
    found = readDataSource(dataSource, { config: options.config });
    if (found.table.length === 0) {
      throw new Error(`"${dataSource}" names no table; write ${dataSource}.TABLE`);
    }
  } catch (error) {
    throw new RequestError('data_source_id', messageOf(error));
  }
  const source = await options.sources.get(found.source.name);
  const table = await source.describe(found.table, options.signal);
  return new StudiedTable(dataSource, found.table, source, table, options);
}

async function propose(studied: StudiedTable, profile: Profile): Promise<Candidate[]> {
  const perColumn = [proposeCompleteness, proposeCategories, proposeFormat, proposeQuantity];
  return [
    ...proposeArrival(profile),
    ...proposeKeys(profile),
    ...(await proposeReferences(studied, profile)),
    ...profile.columns.flatMap((column) =>
      perColumn.flatMap((proposeFor) => proposeFor(profile, column)),
    ),
  ];
}

/** A name that survives being written to a check file and loaded again. */
function loadableName(name: string): string {
  const printable = oneLine(name).replace(/\p{Co}/gu, ' ');
  return truncate(printable.trim().normalize('NFC'), LONGEST_NAME);
}

/**
 * Sorts the checks by topic, gives them unique names, and masks personal columns in their failed
 * rows.
 */
function prepareForFile(checks: readonly Suggestion[], profile: Profile | null): Suggestion[] {
  const personal =
    profile?.columns.filter(({ name, isPersonal }) => isPersonal && name.trim()) ?? [];
  const mask = personal.map(({ name }) => name);
  const sorted = checks.toSorted((a, b) => TOPICS.indexOf(a.topic) - TOPICS.indexOf(b.topic));

  const timesUsed = new Map<string, number>();
  return sorted.map((check) => {
    const name = loadableName(check.name);
    const count = (timesUsed.get(name) ?? 0) + 1;
    timesUsed.set(name, count);
    const definition =
      mask.length > 0 ? { ...check.definition, samples: { mask } } : check.definition;
    return { ...check, name: count > 1 ? `${name} (${count})` : name, definition };
  });
}

function historyOf({ column, calendar, span, counts }: Window): History {
  return {
    column: column.name,
    grain: calendar.grain,
    from: calendar.ds(span.first),
    to: calendar.ds(span.last),
    partitions: counts.length,
  };
}

async function suggestFor(
  dataSource: string,
  { to, partitionColumn, onStage, ...options }: SuggestOptions,
): Promise<Suggestions> {
  onStage?.('Finding the partitions');
  const studied = await openTable(dataSource, options);
  const { config } = studied.source;
  const selection = {
    source: config.name,
    table: [...studied.path],
    from: null,
    filters: [],
    partitionColumn: null,
  };
  const isMasked = maskerFor(selection, config.mask);
  const {
    window,
    notes: windowNotes,
    isTooEarly,
  } = await findWindow(studied, { to, wanted: partitionColumn, isMasked });

  // Private-use characters do not survive loading a check file.
  const nameable = studied.table.columns.filter(({ name }) => !/\p{Co}/u.test(name));
  const others = nameable.filter((column) => column !== window?.column && !column.isUnreadable);
  const columns = others.slice(0, MAX_COLUMNS);
  onStage?.(`Profiling ${counted(columns.length, 'column')}`);
  const profile = isTooEarly ? null : await profileTable(studied, columns, window, isMasked);
  const candidates = [
    proposeSchema(studied.name, nameable),
    ...(profile ? await propose(studied, profile) : []),
  ];
  onStage?.(`Backtesting ${counted(candidates.length, 'check')}`);
  const { checks, rejected, lacksHistory } = await backtest(studied, candidates, window);

  const notes = profile
    ? [...windowNotes, ...notesOnColumns(profile, config.samples)]
    : [`The table has no rows${isTooEarly ? ` up to ${to}` : ''}, so only its schema is checked.`];
  notes.push(...notesOnGrants(studied.table));
  if (profile && others.length > columns.length) {
    const rest = others.slice(MAX_COLUMNS).map(({ name }) => name);
    notes.push(
      `Only ${MAX_COLUMNS} columns were profiled. The rest are only in the schema check: ${listed(rest, 4)}.`,
    );
  }
  if (window && lacksHistory) {
    const { grain } = window.calendar;
    notes.push(
      `Anomaly checks need well over ${counted(fewestPoints(grain), grain)} of history, so suggest again later.`,
    );
  }
  return {
    dataSource,
    history: window && historyOf(window),
    rows: sum(profile?.sizes ?? []),
    checks: prepareForFile(checks, profile),
    rejected,
    notes,
  };
}

/**
 * Profiles a table, proposes checks, and keeps those that would have been quiet. A bad request is a
 * RequestError.
 */
export async function suggest(dataSource: string, options: SuggestOptions): Promise<Suggestions> {
  try {
    return await suggestFor(dataSource, options);
  } catch (error) {
    if (!(error instanceof SourceError)) {
      throw error;
    }
    const { source } = readDataSource(dataSource, { config: options.config });
    const message = withoutMaskedFolders(error.message, source.mask);
    // The table is missing, or the login may not read all of its rows.
    if (error.fault === 'client') {
      throw new RequestError('data_source_id', message);
    }
    throw message === error.message ? error : new SourceError(error.fault, message);
  }
}
