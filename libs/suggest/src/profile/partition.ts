import { partitionerFor, RequestError, type Spelling, spellingOf } from '#libs/engine';
import { unlessRefused } from '#libs/sources';
import { type Column, findColumn, groupByFirst, isTemporal } from '#libs/sql';
import { suggestion } from '#libs/text';
import { Calendar, toInstant } from '#libs/time';
import { hasWord } from '../names.js';
import { looksPersonal } from '../personal.js';
import type { StudiedTable } from '../studied-table.js';
import { chooseExtent, type Window } from './window.js';

const FIRST_DAY = '1900-01-01';
/** Each column that is tried costs a scan. */
const MAX_TRIED = 3;
const MAX_CONSIDERED = 50;
const SAMPLED_ROWS = 100;
/** A partition column must have a value in this share of the rows. */
const LEAST_FILLED = 0.95;

/** Names that tend to say when a row arrived, the likeliest first. Other names rank after these. */
const LIKELY = [
  hasWord('^(ds|dt|date|day)$', 'partition', 'snapshot'),
  hasWord(
    'created?',
    'inserted',
    'loaded',
    'ingested',
    'received',
    'occurred',
    'event',
    '^(ts|time|timestamp)$',
  ),
];
/** Rows move between the partitions of such a column, or lie far from the day that they arrived. */
const namesMovingTime = hasWord(
  'updated?',
  'modified',
  'last',
  'deleted',
  'due',
  'expir\\w+',
  'until',
  'ends?',
);

/** Only then is an integer that looks like 20250301 taken for a date. */
const namesDate = hasWord('date', 'day', 'dt', 'ds', 'ymd', 'partition');

export interface WindowChoice {
  window: Window | null;
  notes: string[];
  /** Whether the table has dates, but none up to the end that was asked for. */
  isTooEarly: boolean;
}

interface DateColumn {
  column: Column;
  spelling: Spelling | null;
}

function rankOf({ name }: Column): number {
  const rank = namesMovingTime(name) ? LIKELY.length + 1 : LIKELY.findIndex((test) => test(name));
  return rank < 0 ? LIKELY.length : rank;
}

/** The columns that hold dates. For text and integers, only a sample of their values can tell. */
async function dateColumnsAmong(
  studied: StudiedTable,
  columns: readonly Column[],
): Promise<DateColumn[]> {
  const { dialect } = studied.source;
  const spelled = columns.filter(({ family }) => family === 'text' || family === 'integer');
  const names = spelled.map(({ name }) => dialect.identifier(name));
  const select = `SELECT ${names.join(', ')} FROM ${studied.table.sql}`;
  const firstRows = names.length > 0 ? await studied.ask(dialect.limit(select, SAMPLED_ROWS)) : [];
  return columns.flatMap((column): DateColumn | [] => {
    if (isTemporal(column)) {
      return { column, spelling: null };
    }
    const values = firstRows.flatMap((row) => row[spelled.indexOf(column)] ?? []);
    try {
      return values.length > 0 ? { column, spelling: spellingOf(column, values) } : [];
    } catch {
      return [];
    }
  });
}

async function likelyColumns(
  studied: StudiedTable,
  isMasked: (column: string) => boolean,
): Promise<DateColumn[]> {
  const columns = studied.readable;
  const sourceDefault = findColumn(
    studied.source.config.partitionColumn ?? '',
    columns.map(({ name }) => name),
  );
  const plausible = columns
    .filter(({ name }) => name === sourceDefault || !(isMasked(name) || looksPersonal(name)))
    .filter(({ name }) => name === name.trim() && name.toLowerCase() !== 'none')
    .filter(
      (column) =>
        isTemporal(column) ||
        column.family === 'text' ||
        column.name === sourceDefault ||
        namesDate(column.name),
    )
    .sort(
      (a, b) =>
        Number(b.name === sourceDefault) - Number(a.name === sourceDefault) ||
        rankOf(a) - rankOf(b) ||
        Number(isTemporal(b)) - Number(isTemporal(a)),
    );
  const dateColumns = await dateColumnsAmong(studied, plausible.slice(0, MAX_CONSIDERED));
  if (dateColumns.length === 0) {
    return [];
  }
  const counts = dateColumns.map(
    ({ column }) => `count(${studied.source.dialect.identifier(column.name)})`,
  );
  const [[rows, ...filled] = []] = await studied.ask(
    `SELECT count(*), ${counts.join(', ')} FROM ${studied.table.sql}`,
  );
  return dateColumns
    .filter((_, index) => Number(filled[index]) >= Number(rows) * LEAST_FILLED)
    .slice(0, MAX_TRIED);
}

async function namedColumn(studied: StudiedTable, wanted: string): Promise<DateColumn[]> {
  const names = studied.table.columns.map(({ name }) => name);
  const columns = studied.table.columns.filter(({ name }) => name === findColumn(wanted, names));
  if (columns.length === 0) {
    throw new RequestError(
      'partition_column',
      `the table has no column "${wanted}"${suggestion(wanted, names)}`,
    );
  }
  if (columns[0]?.isUnreadable) {
    throw new RequestError('partition_column', `the login may not read the column "${wanted}"`);
  }
  const dateColumns = await dateColumnsAmong(studied, columns);
  if (dateColumns.length === 0) {
    throw new RequestError('partition_column', `the column "${wanted}" does not hold dates`);
  }
  return dateColumns;
}

function whyNoWindow(isWholeWanted: boolean, likeliest: DateColumn | undefined): string {
  if (isWholeWanted) {
    return 'No partition column was wanted';
  }
  return likeliest
    ? `By ${likeliest.column.name}, too few days, weeks or months have enough rows`
    : 'No column dates the rows';
}

/**
 * Finds the partition column, unless `wanted` names it, and the partitions up to `to` that are
 * worth learning from.
 */
export async function findWindow(
  studied: StudiedTable,
  { to, wanted, isMasked }: { to?: string; wanted?: string; isMasked: (column: string) => boolean },
): Promise<WindowChoice> {
  const { dialect, config } = studied.source;
  const days = new Calendar('day', config.timezone);
  const yesterday = days.lastCompleteAt(studied.options.clock.now());
  const last =
    to === undefined
      ? yesterday
      : Math.min(yesterday, days.containing(toInstant(to, config.timezone)));
  const isWhole = wanted?.toLowerCase() === 'none';
  let candidates: DateColumn[] = [];
  if (wanted === undefined) {
    candidates = await likelyColumns(studied, isMasked);
  } else if (!isWhole) {
    candidates = await namedColumn(studied, wanted);
  }

  let isTooEarly = to !== undefined && candidates.length > 0;
  for (const { column, spelling } of candidates) {
    const byDay = partitionerFor(column, spelling, days, dialect, config.timestampsIn);
    const within = byDay.within({ first: days.partitionOf(FIRST_DAY), last });
    const rows = await studied
      .ask(
        `SELECT ${byDay.bucket}, count(*) FROM ${studied.table.sql} WHERE ${within} ${groupByFirst([byDay.bucket], dialect)}`,
      )
      .catch(unlessRefused);
    isTooEarly &&= rows?.length === 0;
    const rowsByDay = new Map(rows?.map(([day, count]) => [day ?? '', Number(count)]));
    const extent = chooseExtent(rowsByDay, days.ds(last + 1), config.timezone);
    if (!extent) {
      continue;
    }

    const { calendar, span } = extent;
    const partitioner = partitionerFor(column, spelling, calendar, dialect, config.timestampsIn);
    const hasStopped = span.last < calendar.partitionOf(days.ds(last + 1)) - 1;
    const notes = hasStopped
      ? [`The latest full ${calendar.grain} in the table is ${calendar.ds(span.last)}.`]
      : [];
    return { window: { ...extent, column, spelling, partitioner }, notes, isTooEarly: false };
  }

  const cause = whyNoWindow(isWhole, candidates[0]);
  const notes = [`${cause}, so the checks read the whole table, and none could be backtested.`];
  if (to !== undefined) {
    notes.push(`For the same reason, all rows were learnt from, and not only those up to ${to}.`);
  }
  return { window: null, notes, isTooEarly };
}
