import { readFile } from 'node:fs/promises';

// New York taxi passengers per half hour, from the Numenta Anomaly Benchmark (MIT licence),
// labelled by Numenta.

const HOUR_MS = 3_600_000;

/** The file's times are wall-clock times with 48 rows on every day, so they are read as UTC. */
const instant = (text) => Date.parse(`${text.slice(0, 19).replace(' ', 'T')}Z`);

/** The hourly sums, each with the index of the labelled window that it overlaps, or -1. */
export async function readTaxi(csvPath, windowsPath) {
  const windows = JSON.parse(await readFile(windowsPath, 'utf8')).map((ends) => ends.map(instant));
  const sums = new Map();
  for (const line of (await readFile(csvPath, 'utf8')).trim().split('\n').slice(1)) {
    const [time, value] = line.split(',');
    const partition = Math.floor(instant(time) / HOUR_MS);
    sums.set(partition, (sums.get(partition) ?? 0) + Number(value));
  }
  const points = [...sums].map(([partition, approximate]) => ({
    partition,
    approximate,
    window: windows.findIndex(
      ([from, to]) => (partition + 1) * HOUR_MS > from && partition * HOUR_MS <= to,
    ),
  }));
  return { points, windowCount: windows.length };
}
