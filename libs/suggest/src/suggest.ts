import { fewestPoints } from '#libs/anomaly';
import { type DataSource, readDataSource } from '#libs/dsl';
import { maskerFor, RequestError, withoutMaskedFolders } from '#libs/engine';
import { SourceError, type Table } from '#libs/sources';
import { counted, messageOf, oneLine, truncate } from '#libs/text';
import { backtest } from './backtest.js';
import { sum } from './figures.js';
import { listed } from './names.js';
import { findWindow } from './profile/partition.js';
import { type ColumnProfile, type Profile, profileTable } from './profile/profile.js';
import type { Window } from './profile/window.js';
import type { Candidate } from './propose/candidate.js';
import { proposeCategories } from './propose/categories.js';
import { proposeCompleteness } from './propose/completeness.js';
import { proposeFormat } from './propose/formats.js';
import { proposeKeys } from './propose/keys.js';
import { proposeQuantity } from './propose/quantities.js';
import { proposeReferences } from './propose/references.js';
import { proposeArrival, proposeSchema } from './propose/table.js';
import { type EngineOptions, Subject } from './subject.js';
import { type History, type Suggestion, type Suggestions, TOPICS } from './suggestion.js';

const MOST_COLUMNS = 60;
const LONGEST_NAME = 300;

export interface SuggestOptions extends EngineOptions {
  /** The last day to learn from, in the form that `normalizeMoment` gives. */
  to?: string;
  /** In place of the one that would be found; `none` for the whole table. */
  partitionColumn?: string;
  /** Called as each stage begins, with words such as "Profiling 12 columns". */
  onStage?: (stage: string) => void;
}

async function openSubject(dataSource: string, options: EngineOptions): Promise<Subject> {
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
  return new Subject(dataSource, found.table, source, table, options);
}

async function propose(subject: Subject, profile: Profile): Promise<Candidate[]> {
  const perColumn = [proposeCompleteness, proposeCategories, proposeFormat, proposeQuantity];
  return [
    ...proposeArrival(profile),
    ...proposeKeys(profile),
    ...(await proposeReferences(subject, profile)),
    ...profile.columns.flatMap((column) =>
      perColumn.flatMap((proposeFor) => proposeFor(profile, column)),
    ),
  ];
}

function notesOn({ columns }: Profile, hasSamples: boolean): string[] {
  const note = (words: string, test: (column: ColumnProfile) => boolean): string[] => {
    const names = columns.filter(test).map(({ name }) => name);
    return names.length > 0 ? [`${words}: ${listed(names)}.`] : [];
  };
  return [
    ...(hasSamples
      ? note(
          'No values are listed of what is masked or looks personal',
          ({ isPrivate, isPersonal, values, role }) =>
            isPersonal || (isPrivate && (values !== null || role === 'quantity')),
        )
      : ['No values are listed, since the source has samples: false.']),
    ...note(
      'Always empty',
      ({ missing }) => missing.length > 0 && missing.every((percent) => percent === 100),
    ),
  ];
}

function notesOnGrants({ columns, mayHideColumns }: Table): string[] {
  const names = columns.filter(({ isUnreadable }) => isUnreadable).map(({ name }) => name);
  const notes = [];
  if (names.length > 0) {
    notes.push(`Only in the schema check, since the login may not read them: ${listed(names)}.`);
  }
  if (mayHideColumns) {
    notes.push('The login has grants on single columns, and any others are not shown to it.');
  }
  return notes;
}

/**
 * Sorts by topic, makes the names fit for a check file, and keeps personal columns out of failed
 * rows.
 */
function finish(checks: readonly Suggestion[], profile: Profile | null): Suggestion[] {
  const mask =
    profile?.columns.flatMap(({ name, isPersonal }) => (isPersonal && name.trim() ? name : [])) ??
    [];
  const uses = new Map<string, number>();
  return checks
    .toSorted((a, b) => TOPICS.indexOf(a.topic) - TOPICS.indexOf(b.topic))
    .map((check) => {
      const name = truncate(
        oneLine(check.name)
          .replace(/\p{Co}/gu, ' ')
          .trim()
          .normalize('NFC'),
        LONGEST_NAME,
      );
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      const definition =
        mask.length > 0 ? { ...check.definition, samples: { mask } } : check.definition;
      return { ...check, name: use > 1 ? `${name} (${use})` : name, definition };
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
  const subject = await openSubject(dataSource, options);
  const { config } = subject.source;
  const selection = {
    source: config.name,
    table: [...subject.path],
    from: null,
    filters: [],
    partitionColumn: null,
  };
  const isMasked = maskerFor(selection, config.mask);
  const {
    window,
    notes: datingNotes,
    isTooEarly,
  } = await findWindow(subject, { to, wanted: partitionColumn, isMasked });

  // Private-use characters do not survive loading a check file.
  const nameable = subject.table.columns.filter(({ name }) => !/\p{Co}/u.test(name));
  const others = nameable.filter((column) => column !== window?.column && !column.isUnreadable);
  const columns = others.slice(0, MOST_COLUMNS);
  onStage?.(`Profiling ${counted(columns.length, 'column')}`);
  const profile = isTooEarly ? null : await profileTable(subject, columns, window, isMasked);
  const candidates = [
    proposeSchema(subject.name, nameable),
    ...(profile ? await propose(subject, profile) : []),
  ];
  onStage?.(`Backtesting ${counted(candidates.length, 'check')}`);
  const { checks, rejected, lacksHistory } = await backtest(subject, candidates, window);

  const notes = profile
    ? [...datingNotes, ...notesOn(profile, config.samples)]
    : [`The table has no rows${isTooEarly ? ` up to ${to}` : ''}, so only its schema is checked.`];
  notes.push(...notesOnGrants(subject.table));
  if (profile && others.length > columns.length) {
    const rest = others.slice(MOST_COLUMNS).map(({ name }) => name);
    notes.push(
      `Only ${MOST_COLUMNS} columns were profiled. The rest are only in the schema check: ${listed(rest, 4)}.`,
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
    checks: finish(checks, profile),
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
