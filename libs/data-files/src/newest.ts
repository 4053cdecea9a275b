import { dirname } from 'node:path';
import type { FoundFile } from './find-files.js';
import { folderValues, namesPartOfTime } from './folder-columns.js';

/**
 * A copy, a checkout or one job's output takes about this long, and writes its files in any order.
 */
const SAME_WRITE_MS = 2000;
const PLAINLY_LATER_MS = 1000;

const MONTH = '(0[1-9]|1[0-2])';
const DAY = '([0-3]\\d)';
const CLOCK = '[T _/-]?([0-2]\\d)(?:[:-]?([0-5]\\d))?(?:[:-]?([0-5]\\d))?';
/** 2025-03-01, 2025/03/01, 20250301 or 2025-03, with a time of day if one follows. */
const DATE = new RegExp(
  `(?<!\\d)((?:19|20)\\d\\d)(?:[-_./]${MONTH}(?:[-_./]${DAY})?|${MONTH}${DAY})(?:${CLOCK})?(?!\\d)`,
  'g',
);

/**
 * A UUID, or a word of hexadecimal digits with a letter among them. Its digits may look like a
 * date.
 */
const HEX_ID =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z\d])(?=\d*[a-f])[\da-f]+(?![a-z\d])/gi;

const naturally = new Intl.Collator('en', { numeric: true });

/**
 * The numbers of the last date in a text. An earlier one may be that of a folder above the whole
 * table.
 */
function dateIn(text: string): string[] | undefined {
  const decoded = text.replaceAll('%20', ' ').replace(/%3A/gi, ':').replace(HEX_ID, 'id');
  // Groups that took no part in the match are undefined.
  return [...decoded.matchAll(DATE)].at(-1)?.slice(1).filter(Boolean);
}

/** The keys of folders that hold ids: some of their values are numbers that are no dates. */
function keysOfIds(files: readonly FoundFile[]): Set<string> {
  const values = files.flatMap((file) => [...folderValues(file)]);
  const ids = values.filter(
    ([key, value]) => !namesPartOfTime(key) && /^[1-9]\d*$/.test(value) && !dateIn(value),
  );
  // 99991231 stands for no date.
  return new Set(ids.filter(([, value]) => !value.startsWith('9999')).map(([key]) => key));
}

/** The time that `key=value` folders give, such as year=2025/month=3 or ds=2025-03-01/hour=07. */
function timeInFolders(file: FoundFile, idKeys: ReadonlySet<string>): string[] {
  const time: string[] = [];
  for (const [key, value] of folderValues(file)) {
    if (idKeys.has(key)) {
      continue;
    }
    const isPart = namesPartOfTime(key) && /^\d+$/.test(value);
    if (time.length > 0 && isPart) {
      time.push(value);
    }
    // A month or an hour comes round again, so it says nothing without a year before it.
    else if (time.length === 0) {
      time.push(...(dateIn(value) ?? (isPart && value.length >= 4 ? [value] : [])));
    }
  }
  return time;
}

/**
 * For each file the time that its path gives, as text that sorts naturally. Null if the paths give
 * none.
 */
function timesOf(files: readonly FoundFile[]): string[] | null {
  const idKeys = keysOfIds(files);
  const inFolders = files.map((file) => timeInFolders(file, idKeys).join(' '));
  if (inFolders.some(Boolean)) {
    return inFolders;
  }
  // A random name may look like a date, but not every file's will.
  const inNames = files.map((file) => dateIn(file.name.replaceAll('\\', '/'))?.join(' ') ?? '');
  return inNames.every(Boolean) && new Set(inNames).size > 1 ? inNames : null;
}

function writtenLast(files: readonly FoundFile[]): FoundFile[] {
  const last = files.reduce((latest, file) => Math.max(latest, file.modifiedMs), -Infinity);
  return files.filter((file) => file.modifiedMs > last - SAME_WRITE_MS);
}

const inOrder = (files: FoundFile[]): FoundFile[] =>
  files.sort((a, b) => naturally.compare(a.name, b.name));

/**
 * The files of the last write. A table that was written without a pause may be a copy of files of
 * any age, so there the last name counts, and a file that was plainly written after it, unless the
 * two are numbered in one series.
 */
function lastBatch(files: readonly FoundFile[]): FoundFile[] {
  const batch = inOrder(writtenLast(files));
  const times = files.map((file) => file.modifiedMs).sort((a, b) => a - b);
  const hasPause = times.some((time, index) => time - (times[index - 1] ?? time) >= SAME_WRITE_MS);
  const lastByName = batch.at(-1);
  if (hasPause || !lastByName) {
    return batch;
  }

  const seriesOf = (file: FoundFile): string => file.name.replace(/\d+/g, '');
  const isLater = (file: FoundFile): boolean =>
    file.modifiedMs - lastByName.modifiedMs >= PLAINLY_LATER_MS &&
    seriesOf(file) !== seriesOf(lastByName);
  return [...batch.filter(isLater), lastByName];
}

/**
 * The files that show what the table's writer does now, in name order. Where paths hold dates, they
 * are the files written last in each folder of the latest date, so that a backfill does not count.
 * Otherwise they are those of the last write.
 */
export function newestFiles(files: readonly FoundFile[]): FoundFile[] {
  const times = timesOf(files);
  if (!times) {
    return lastBatch(files);
  }

  const latest = times.reduce((most, time) => (naturally.compare(time, most) > 0 ? time : most));
  const folders = new Map<string, FoundFile[]>();
  for (const file of files.filter((_, index) => times[index] === latest)) {
    const folder = folders.get(dirname(file.path)) ?? [];
    folder.push(file);
    folders.set(dirname(file.path), folder);
  }
  return inOrder([...folders.values()].flatMap(writtenLast));
}
