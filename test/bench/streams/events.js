import { once } from 'node:events';
import process from 'node:process';
import { fileURLToPath } from 'node:url';

const KEYS = 100;
const START_MS = Date.parse('2025-03-01T00:00:00Z');

/**
 * Readings of 100 sensors, `perSecond` in all, each up to two seconds out of order. They come
 * 10,000 lines at a time.
 */
export function* eventLines(count, perSecond) {
  let seed = 1;
  const random = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  for (let first = 0; first < count; first += 10_000) {
    yield Array.from({ length: Math.min(10_000, count - first) }, (_, offset) => {
      const index = first + offset;
      return JSON.stringify({
        timestamp: new Date(
          START_MS + Math.max(0, (index / perSecond - 2 * random()) * 1000),
        ).toISOString(),
        sensor_id: `sensor-${index % KEYS}`,
        temperature: Math.round(1500 + 1000 * random()) / 100,
        humidity: random() < 0.01 ? null : Math.round(400 + 200 * random()) / 10,
        pressure: Math.round(990 + 40 * random()),
        status: random() < 0.01 ? 'down' : 'ok',
      });
    });
  }
}

export async function writeEvents(output, count, perSecond) {
  for (const lines of eventLines(count, perSecond)) {
    if (!output.write(`${lines.join('\n')}\n`)) {
      await once(output, 'drain');
    }
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await writeEvents(process.stdout, ...process.argv.slice(2).map(Number));
}
