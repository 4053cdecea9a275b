import { partitionerFor, RequestError, type Spelling, spellingOf } from '#libs/engine';
import { unlessRefused } from '#libs/sources';
import { type Column, findColumn, groupByFirst, isTemporal } from '#libs/sql';
import { suggestion } from '#libs/text';
import { Calendar, toInstant } from '#libs/time';
import { hasWord } from '../names.js';
import { looksPersonal } from '../personal.js';
import type { Subject } from '../subject.js';
import { chooseExtent, type Window } from './window.js';

const FIRST_DAY = '1900-01-01';
/** Each costs a scan. */
const MOST_TRIED = 3;
const MOST_WEIGHED = 50;
const LEAST_FILLED = 0.95;

/** From the likeliest to mean when a row arrived. Other names come after these. */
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

export interface Dating {
  window: Window | null;
  notes: string[];
  /** Whether the table has dates, but none up to the end that was asked for. */
  isTooEarly: boolean;
}

interface Dated {
  column: Column;
  spelling: Spelling | null;
}

function rankOf({ name }: Column): number {
  const rank = namesMovingTime(name) ? LIKELY.length + 1 : LIKELY.findIndex((test) => test(name));
  return rank < 0 ? LIKELY.length : rank;
}

/** Those of the columns that hold dates, which for text and integers only their values can tell. */
async function datedAmong(subject: Subject, columns: readonly Column[]): Promise<Dated[]> {
  const spelled = columns.filter(({ family }) => family === 'text' || family === 'integer');
  const names = spelled.map(({ name }) => subject.source.dialect.identifier(name));
  const head =
    names.length > 0
      ? await subject.ask(
          subject.source.dialect.limit(`SELECT ${names.join(', ')} FROM ${subject.table.sql}`, 100),
        )
      : [];
  return columns.flatMap((column): Dated | [] => {
    if (isTemporal(column)) {
      return { column, spelling: null };
    }
    const values = head.flatMap((row) => row[spelled.indexOf(column)] ?? []);
    try {
      return values.length > 0 ? { column, spelling: spellingOf(column, values) } : [];
    } catch {
      return [];
    }
  });
}

async function guess(subject: Subject, isMasked: (column: string) => boolean): Promise<Dated[]> {
  const columns = subject.readable;
  const usual = findColumn(
    subject.source.config.partitionColumn ?? '',
    columns.map(({ name }) => name),
  );
  const plausible = columns
    .filter(({ name }) => name === usual || !(isMasked(name) || looksPersonal(name)))
    .filter(({ name }) => name === name.trim() && name.toLowerCase() !== 'none')
    .filter(
      (column) =>
        isTemporal(column) ||
        column.family === 'text' ||
        column.name === usual ||
        namesDate(column.name),
    )
    .sort(
      (a, b) =>
        Number(b.name === usual) - Number(a.name === usual) ||
        rankOf(a) - rankOf(b) ||
        Number(isTemporal(b)) - Number(isTemporal(a)),
    );
  const dated = await datedAmong(subject, plausible.slice(0, MOST_WEIGHED));
  if (dated.length === 0) {
    return [];
  }
  const counts = dated.map(
    ({ column }) => `count(${subject.source.dialect.identifier(column.name)})`,
  );
  const [[rows, ...filled] = []] = await subject.ask(
    `SELECT count(*), ${counts.join(', ')} FROM ${subject.table.sql}`,
  );
  return dated
    .filter((_, index) => Number(filled[index]) >= Number(rows) * LEAST_FILLED)
    .slice(0, MOST_TRIED);
}

async function named(subject: Subject, wanted: string): Promise<Dated[]> {
  const names = subject.table.columns.map(({ name }) => name);
  const columns = subject.table.columns.filter(({ name }) => name === findColumn(wanted, names));
  if (columns.length === 0) {
    throw new RequestError(
      'partition_column',
      `the table has no column "${wanted}"${suggestion(wanted, names)}`,
    );
  }
  if (columns[0]?.isUnreadable) {
    throw new RequestError('partition_column', `the login may not read the column "${wanted}"`);
  }
  const dated = await datedAmong(subject, columns);
  if (dated.length === 0) {
    throw new RequestError('partition_column', `the column "${wanted}" does not hold dates`);
  }
  return dated;
}

/**
 * Finds the partition column, unless `wanted` names it, and the partitions up to `to` that are
 * worth learning from.
 */
export async function findWindow(
  subject: Subject,
  { to, wanted, isMasked }: { to?: string; wanted?: string; isMasked: (column: string) => boolean },
): Promise<Dating> {
  const { dialect, config } = subject.source;
  const days = new Calendar('day', config.timezone);
  const yesterday = days.lastCompleteAt(subject.options.clock.now());
  const last =
    to === undefined
      ? yesterday
      : Math.min(yesterday, days.containing(toInstant(to, config.timezone)));
  const isWhole = wanted?.toLowerCase() === 'none';
  const candidates = isWhole
    ? []
    : await (wanted === undefined ? guess(subject, isMasked) : named(subject, wanted));

  let isTooEarly = to !== undefined && candidates.length > 0;
  for (const { column, spelling } of candidates) {
    const byDay = partitionerFor(column, spelling, days, dialect, config.timestampsIn);
    const within = byDay.within({ first: days.partitionOf(FIRST_DAY), last });
    const rows = await subject
      .ask(
        `SELECT ${byDay.bucket}, count(*) FROM ${subject.table.sql} WHERE ${within} ${groupByFirst([byDay.bucket], dialect)}`,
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

  const cause = isWhole
    ? 'No partition column was wanted'
    : candidates[0]
      ? `By ${candidates[0].column.name}, too few days, weeks or months have enough rows`
      : 'No column dates the rows';
  const notes = [`${cause}, so the checks read the whole table, and none could be backtested.`];
  if (to !== undefined) {
    notes.push(`For the same reason, all rows were learnt from, and not only those up to ${to}.`);
  }
  return { window: null, notes, isTooEarly };
}
