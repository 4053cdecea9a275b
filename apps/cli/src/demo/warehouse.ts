import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';

export const DEMO_DAYS = 120;

/**
 * When each incident happened, in days before the demo's first start. Counting from that day keeps
 * their dates fixed.
 */
export const INCIDENT_AGES = {
  lostOrders: [47],
  amountsInCents: [23],
  refundWave: [12],
  missingSessions: [1, 64],
};

const during = (incident: keyof typeof INCIDENT_AGES): string =>
  `age IN (${INCIDENT_AGES[incident].join(', ')})`;

const CUSTOMERS = 40_000;

/** Defines `noise`, a pseudo-random number from 0 to 1 that depends on its arguments alone. */
const NOISE =
  "CREATE MACRO noise(a, b, salt) AS (md5_number_lower(concat_ws(':', a, b, salt)) % 100000) / 100000";

const TABLES = {
  customers: `
    SELECT n::INTEGER AS customer_id,
           concat('customer', n, '@example.com') AS email,
           CASE WHEN noise(n, 0, 'plan') < 0.2 THEN 'plus' ELSE 'basic' END AS plan
    FROM range(1, ${CUSTOMERS} + 1) AS numbers (n)`,
  orders: `
    SELECT (day - DATE '2000-01-01') * 10000 + n AS order_id,
           1 + floor(noise(day, n, 'customer') * ${CUSTOMERS})::INTEGER AS customer_id,
           CASE WHEN noise(day, n, 'state') < CASE WHEN ${during('refundWave')} THEN 0.11 ELSE 0.03 END THEN 'refunded'
                WHEN noise(day, n, 'state') < 0.3 THEN 'paid' ELSE 'delivered' END AS state,
           ['DE', 'FR', 'GB', 'US', 'US'][1 + floor(noise(day, n, 'country') * 5)::INTEGER] AS country,
           ((8 + noise(day, n, 'amount') * 84) * CASE WHEN ${during('amountsInCents')} THEN 100 ELSE 1 END)::DECIMAL(12, 2) AS amount,
           day + to_seconds(floor(noise(day, n, 'time') * 86400)) AS created_at
    FROM days, range(1000) AS numbers (n)
    WHERE n < (760 + noise(day, 0, 'volume') * 80) * CASE WHEN ${during('lostOrders')} THEN 0.45 ELSE 1 END`,
  events: `
    SELECT (day - DATE '2000-01-01') * 10000 + n AS event_id,
           CASE WHEN NOT (${during('missingSessions')} AND n % 30 = 0) THEN left(md5(concat(day, n // 6)), 12) END AS session_id,
           ['ios', 'android', 'web'][1 + n % 3] AS platform,
           (40 + noise(day, n, 'latency') * 400)::INTEGER AS latency_ms,
           day AS ds
    FROM days, range(700) AS numbers (n)
    WHERE n < 640 + noise(day, 0, 'events') * 60`,
};

/** The day on which the demo in `directory` was first started. */
export async function firstDay(directory: string, today: string): Promise<string> {
  const path = join(directory, 'first-day');
  await mkdir(directory, { recursive: true });
  const stored = await readFile(path, 'utf8').catch(() => '');
  if (/^\d{4}-\d\d-\d\d$/.test(stored) && stored <= today) {
    return stored;
  }
  await writeFile(path, today);
  return today;
}

/** Writes a small shop's tables up to `today`. A given day's rows are the same every time. */
export async function generateWarehouse(
  directory: string,
  first: string,
  today: string,
): Promise<void> {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  try {
    await connection.run(`${NOISE};
      CREATE TABLE days AS SELECT moment::DATE AS day, DATE '${first}' - moment::DATE AS age
      FROM generate_series(DATE '${first}' - ${DEMO_DAYS}, DATE '${today}', INTERVAL 1 DAY) AS series (moment)`);
    for (const [name, sql] of Object.entries(TABLES)) {
      // The file is renamed into place, so that a check never reads half of it.
      const draft = join(directory, `${name}.${process.pid}.tmp`);
      await connection.run(
        `COPY (${sql} ORDER BY 1) TO '${draft.replaceAll("'", "''")}' (FORMAT parquet)`,
      );
      await rename(draft, join(directory, `${name}.parquet`));
    }
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
