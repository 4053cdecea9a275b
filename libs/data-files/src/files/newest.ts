import { dirname } from 'node:path';
import type { FoundFile } from './find-files.js';
import { folderValues, namesPartOfTime } from './folder-columns.js';

/**
 * Files written within this time count as one write. A copy, a checkout or a job takes about this
 * long, and writes its files in any order.
 */
const SAME_WRITE_MS = 2000;
const CLEARLY_LATER_MS = 1000;

const MONTH = '(0[1-9]|1[0-2])';
const DAY = '([0-3]\\d)';
const CLOCK = '[T _/-]?([0-2]\\d)(?:[:-]?([0-5]\\d))?(?:[:-]?([0-5]\\d))?';
/** 2025-03-01, 2025/03/01, 20250301 or 2025-03, with a time of day if one follows. */
const DATE = new RegExp(
  `(?<!\\d)((?:19|20)\\d\\d)(?:[-_./]${MONTH}(?:[-_./]${DAY})?|${MONTH}${DAY})(?:${CLOCK})?(?!\\d)`,
  'g',
);

/** A UUID, or a hexadecimal word with a letter in it. Its digits must not be taken for a date. */
const HEX_ID =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z\d])(?=\d*[a-f])[\da-f]+(?![a-z\d])/gi;

const naturally = new Intl.Collator('en', { numeric: true });

/**
 * The year, month and further parts of the last date in a text. An earlier date may belong to a
 * folder above the whole table.
 */
function dateIn(text: string): string[] | undefined {
  const decoded = text.replaceAll('%20', ' ').replace(/%3A/gi, ':').replace(HEX_ID, 'id');
  // Groups that took no part in the match are undefined.
  return [...decoded.matchAll(DATE)].at(-1)?.slice(1).filter(Boolean);
}

/** The keys of the folders that hold ids, known by a value that is a number but not a date. */
function keysOfIds(files: readonly FoundFile[]): Set<string> {
  const values = files.flatMap((file) => [...folderValues(file)]);
  const ids = values.filter(
    ([key, value]) => !namesPartOfTime(key) && /^[1-9]\d*$/.test(value) && !dateIn(value),
  );
  // 99991231 is a common placeholder for a missing date, and not an id.
  return new Set(ids.filter(([, value]) => !value.startsWith('9999')).map(([key]) => key));
}

/** The time that `key=value` folders give, such as year=2025/month=3 or ds=2025-03-01/hour=07. */
function timeInFolders(file: FoundFile, idKeys: ReadonlySet<string>): string[] {
  const time: string[] = [];
  for (const [key, value] of folderValues(file)) {
    if (idKeys.has(key)) {
      continue;
    }
    const isTimePart = namesPartOfTime(key) && /^\d+$/.test(value);
    if (time.length > 0) {
      if (isTimePart) {
        time.push(value);
      }
      continue;
    }

    // Months and hours repeat, so the time must start with a date or a year.
    const isYear = isTimePart && value.length >= 4;
    time.push(...(dateIn(value) ?? (isYear ? [value] : [])));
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
  // A random name may look like a date, so names count only if every one has a date.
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
 * The files of the last write. If all the files were written without a pause, they may be copies of
 * files of any age. Then the last file by name counts, along with any file that was written clearly
 * after it and is not numbered in the same series.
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
    file.modifiedMs - lastByName.modifiedMs >= CLEARLY_LATER_MS &&
    seriesOf(file) !== seriesOf(lastByName);
  return [...batch.filter(isLater), lastByName];
}

/**
 * The files that show the table's current columns, in name order. If the paths hold dates, these
 * are the files written last in each folder of the latest date, so that a backfill does not count.
 * Otherwise they are the files of the last write.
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
