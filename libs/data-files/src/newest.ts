import { dirname } from 'node:path';
import type { FoundFile } from './find-files.js';
import { folderValues, namesPartOfTime } from './folder-columns.js';

/** A copy, a checkout or one job's output takes about this long, and writes its files in any order. */
const SAME_WRITE_MS = 2000;

const MONTH = '(0[1-9]|1[0-2])';
const DAY = '([0-3]\\d)';
const CLOCK = '[T _/-]?([0-2]\\d)(?:[:-]?([0-5]\\d))?(?:[:-]?([0-5]\\d))?';
/** 2025-03-01, 2025/03/01, 20250301 or 2025-03, with a time of day if one follows. */
const DATE = new RegExp(
  `(?<!\\d)((?:19|20)\\d\\d)(?:[-_./]${MONTH}(?:[-_./]${DAY})?|${MONTH}${DAY})(?:${CLOCK})?(?!\\d)`,
  'g',
);

const naturally = new Intl.Collator('en', { numeric: true });

/** The numbers of the last date in a text. An earlier one may be that of a folder above the whole table. */
function dateIn(text: string): string[] | undefined {
  const decoded = text.replaceAll('%20', ' ').replace(/%3A/gi, ':');
  // Groups that took no part in the match are undefined.
  return [...decoded.matchAll(DATE)].at(-1)?.slice(1).filter(Boolean);
}

/** The time that `key=value` folders give, such as year=2025/month=3 or ds=2025-03-01/hour=07. */
function timeInFolders(file: FoundFile): string[] {
  const time: string[] = [];
  for (const [key, value] of folderValues(file)) {
    const isPart = namesPartOfTime(key) && /^\d+$/.test(value);
    if (time.length > 0 && isPart) time.push(value);
    // A month or an hour comes round again, so it says nothing without a year before it.
    else if (time.length === 0) time.push(...(dateIn(value) ?? (isPart && value.length >= 4 ? [value] : [])));
  }
  return time;
}

/** For each file the time that its path gives, as text that sorts naturally. Null if the paths give none. */
function timesOf(files: readonly FoundFile[]): string[] | null {
  const inFolders = files.map((file) => timeInFolders(file).join(' '));
  if (inFolders.some(Boolean)) return inFolders;
  // A random name may look like a date, but not every file's will.
  const inNames = files.map((file) => dateIn(file.name.replaceAll('\\', '/'))?.join(' ') ?? '');
  return inNames.every(Boolean) && new Set(inNames).size > 1 ? inNames : null;
}

function writtenLast(files: readonly FoundFile[]): FoundFile[] {
  const last = files.reduce((latest, file) => Math.max(latest, file.modifiedMs), -Infinity);
  return files.filter((file) => file.modifiedMs > last - SAME_WRITE_MS);
}

/**
 * The files that show what the table's writer does now, in name order. Where paths hold dates, they are the files
 * written last in each folder of the latest date, so that a backfill does not count. Otherwise it is the one file
 * written last.
 */
export function newestFiles(files: readonly FoundFile[]): FoundFile[] {
  const inOrder = (some: FoundFile[]): FoundFile[] => some.sort((a, b) => naturally.compare(a.name, b.name));
  const times = timesOf(files);
  if (!times) return inOrder(writtenLast(files)).slice(-1);

  const latest = times.reduce((most, time) => (naturally.compare(time, most) > 0 ? time : most));
  const folders = new Map<string, FoundFile[]>();
  for (const file of files.filter((_, index) => times[index] === latest)) {
    const folder = folders.get(dirname(file.path)) ?? [];
    folder.push(file);
    folders.set(dirname(file.path), folder);
  }
  return inOrder([...folders.values()].flatMap(writtenLast));
}
