import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { UsageError } from '../exit.js';

const CONFIG = `checks: check-definitions

sources:
  sample:
    type: duckdb
    tables:
      orders: data/orders.csv
  # warehouse:
  #   type: postgres
  #   url: \${WAREHOUSE_URL}

# Until a channel is set up here, its alerts go to the log.
# notifiers:
#   slack:
#     token: \${SLACK_TOKEN}
`;

const CHECKS = `defaults:
  query:
    data_source_id: sample.orders

every order has a customer:
  query:
    filters:
      - customer_id = null
  condition:
    type: fixed_threshold
    max: 0

order volume is within three deviations:
  query:
    metric: row_count
    partition_column: ordered_on
  condition:
    type: z_score
    min: -3
    max: 3
    history: 28 days
  # schedule:
  #   type: cron
  #   expression: "0 4 * * *"
  notifier_group:
    slack: "#data-alerts"
`;

const DAY_MS = 86_400_000;
/** The sample reaches into the future, so that yesterday has orders for some time to come. */
const SAMPLE_DAYS = { before: 60, after: 30 };

const daysFromToday = (days: number): string =>
  new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);

/** The sample's CSV. The arithmetic only varies the figures, in the same way every time. */
function sampleOrders(): string {
  const lines = ['order_id,customer_id,amount,ordered_on'];
  for (let day = -SAMPLE_DAYS.before; day <= SAMPLE_DAYS.after; day += 1) {
    const date = daysFromToday(day);
    const orderCount = 18 + (Math.abs(day * 7) % 5);
    for (let order = 0; order < orderCount; order += 1) {
      const id = lines.length;
      const customerId = 100 + ((id * 37) % 200);
      const amount = 5 + ((id * 7919) % 9000) / 100;
      lines.push(`${id},${customerId},${amount.toFixed(2)},${date}`);
    }
  }
  return `${lines.join('\n')}\n`;
}

/** `assay init`: writes a sample project, unless that would replace a file. */
export async function init(directory: string): Promise<void> {
  const files = Object.entries({
    'assay.yml': CONFIG,
    'check-definitions/orders.yml': CHECKS,
    'data/orders.csv': sampleOrders(),
  }).map(([name, content]) => ({ path: join(directory, name), content }));

  // An assay.yaml counts too, because the new assay.yml would hide it.
  const paths = [...files.map((file) => file.path), join(directory, 'assay.yaml')];
  const taken = paths.filter((path) => existsSync(path));
  if (taken.length > 0) {
    throw new UsageError(`nothing was written, because it would replace ${taken.join(' and ')}`);
  }

  for (const { path, content } of files) {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content, { flag: 'wx' });
    process.stdout.write(`Created ${path}\n`);
  }

  const next = [
    'scan',
    `backtest --from ${daysFromToday(-30)} --to ${daysFromToday(-1)}`,
    'serve',
  ].map((command) => `  assay ${command}\n`);
  process.stdout.write(`\nNext${directory === '.' ? '' : `, in ${directory}`}:\n${next.join('')}`);
}
