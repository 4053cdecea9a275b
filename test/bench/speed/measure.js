import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { startPostgres } from '#libs/embedded';
import { assay, here, psql, run, sideBySide, withMemory } from './processes.js';

const NOW = ['--now', '2025-04-01T06:00:00Z'];
const TABLES = 100;

const SET_UP = `
VACUUM bench_orders;
CREATE VIEW ten_times AS SELECT bench_orders.* FROM bench_orders, generate_series(1, 10);
CREATE SCHEMA empty;
CREATE TABLE empty.bench_orders (LIKE bench_orders);
CREATE TABLE empty.bench_stores (LIKE bench_stores);
${Array.from({ length: TABLES }, (_, index) => `CREATE TABLE small_${index} AS SELECT * FROM bench_orders LIMIT 1000;`).join('\n')}
CHECKPOINT;`;

const AGGREGATES = [
  'row_count',
  ...['customer_id', 'email', 'status', 'country', 'amount'].map(
    (column) => `missing_count(${column})`,
  ),
  ...['amount', 'discount', 'quantity'].flatMap((column) =>
    ['min', 'max', 'avg', 'sum'].map((fn) => `${fn}(${column})`),
  ),
  'max_length(email)',
  'avg_length(status)',
];

const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
const megabytes = (size) => `${Math.round(size)} MB`;
const progress = (text) => process.stderr.write(`${text}\n`);

function ratio(work, ours, theirs, most, show = seconds) {
  const figure = `${(ours / theirs).toFixed(2)}× (${show(ours)} against ${show(theirs)})`;
  return { work, figure, target: most && `at most ${most}×`, met: ours / theirs <= most };
}

/** A fast wrong answer would be no result, so the values are held against the floor's. */
function requireFloorValues(results, floorOutput) {
  const order = [
    ...Array.from({ length: 31 }, (_, index) => index + 1),
    35,
    37,
    38,
    39,
    40,
    32,
    33,
    34,
  ];
  const floor = floorOutput.split('\n').slice(0, 4).join('|').split('|').map(Number);
  for (const [position, number] of order.entries()) {
    const { name, value } = results[number - 1];
    // The floor rounds percentages, and its clock stands still.
    if (!(Math.abs(value - floor[position]) <= (number === 35 ? 60 : 0.005))) {
      throw new Error(`${name} is ${value}, not ${floor[position]}`);
    }
  }
}

async function fortyChecks({ url, write, config }, rounds) {
  const scan = (...more) =>
    assay('scan', here('checks.yml'), '--config', config, ...NOW, '--format', 'json', ...more);
  const [floor, plain, sampled, explained] = sideBySide(
    rounds,
    psql(url, here('floor.sql')),
    scan('--samples', '0'),
    scan('--no-explain'),
    scan(),
  );
  const { results } = JSON.parse(plain.stdout);
  requireFloorValues(results, floor.stdout);

  // Each check's own SQL is had quickly from empty tables of the same names.
  const emptyConfig = await write('empty.yml', {
    sources: { bench: { type: 'postgres', url: `${url}?options=-c%20search_path%3Dempty` } },
  });
  const alone = results.flatMap(
    ({ name }) =>
      JSON.parse(run(scan('--samples', '0', '--check', name, '--config', emptyConfig)).stdout)
        .results[0].sql ?? [],
  );
  const separate = run(psql(url, await write('separate.sql', `${alone.join(';\n')};`)));
  return [
    ratio('40 checks, samples off, against the floor', plain.ms, floor.ms, 1.15),
    ratio('One query for each check in psql, against the floor', separate.ms, floor.ms),
    ratio('40 checks with samples, against the floor', sampled.ms, floor.ms, 1.4),
    ratio('With samples and explanations, the default', explained.ms, floor.ms),
  ];
}

async function backtest({ write, config }, rounds) {
  const checks = (partition_column) =>
    Object.fromEntries(
      AGGREGATES.map((metric) => [
        metric,
        {
          query: { data_source_id: 'bench.bench_orders', metric, partition_column },
          condition: { min: -10 },
        },
      ]),
    );
  const [whole, daily] = sideBySide(
    rounds,
    assay('scan', await write('whole.yml', checks('none')), '--config', config),
    assay(
      'backtest',
      await write('daily.yml', checks('ds')),
      '--config',
      config,
      '--from',
      '2025-01-01',
      '--to',
      '2025-03-31',
    ),
  );
  return [ratio('A 90-day backtest of 20 checks, against one scan', daily.ms, whole.ms, 1.5)];
}

async function failedRows({ write, config }) {
  const scan = async (table) => {
    const file = await write(`${table}.yml`, {
      all: { query: { type: 'failed_rows', sql: `SELECT * FROM ${table}` } },
    });
    return withMemory(assay('scan', file, '--config', config));
  };
  const [some, more] = sideBySide(1, await scan('bench_orders'), await scan('ten_times'));
  return [
    {
      work: 'Memory when all 2M rows fail',
      figure: megabytes(some.megabytes),
      target: 'under 200 MB',
      met: some.megabytes < 200,
    },
    // Two runs of one command differ by a few percent.
    ratio('Memory when 20M do, against that', more.megabytes, some.megabytes, 1.05, megabytes),
  ];
}

async function startUp({ write, config }, rounds) {
  const file = await write('tiny.yml', {
    stores: { query: { data_source_id: 'bench.bench_stores' }, condition: { min: 1 } },
  });
  const [bare, tiny] = sideBySide(
    rounds * 5,
    [process.execPath, '-e', '0'],
    assay('scan', file, '--config', config),
  );
  return [
    ratio(
      'One check on a tiny table, against `node -e 0`',
      tiny.ms,
      bare.ms,
      6,
      (ms) => `${Math.round(ms)} ms`,
    ),
  ];
}

async function manyChecks({ write, config }, rounds) {
  const scan = async (tables) => {
    const checks = Array.from({ length: tables * 50 }, (_, index) => {
      const query = {
        data_source_id: `bench.small_${index % tables}`,
        metric: AGGREGATES[Math.floor(index / tables) % 20],
        filters: [`order_id > ${Math.floor(index / tables)}`],
      };
      return [`check ${index}`, { query, condition: { min: -10 } }];
    });
    return withMemory(
      assay(
        'scan',
        await write(`many-${tables}.yml`, Object.fromEntries(checks)),
        '--config',
        config,
      ),
    );
  };
  const [few, many] = sideBySide(rounds, await scan(TABLES / 10), await scan(TABLES));
  return [
    ratio('Time for 5,000 checks on 100 tables, against 500 on 10', many.ms, few.ms, 12),
    ratio('Their memory', many.megabytes, few.megabytes, 12, megabytes),
  ];
}

export async function measureSpeed(rounds) {
  const directory = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  const server = await startPostgres(join(directory, 'postgres'), { durable: false });
  const write = async (name, content) => {
    await writeFile(
      join(directory, name),
      typeof content === 'string' ? content : JSON.stringify(content, null, 1),
    );
    return join(directory, name);
  };
  try {
    const { url } = server;
    progress('Loading 2,000,000 rows');
    run(psql(url, await write('set-up.sql', (await readFile(here('data.sql'), 'utf8')) + SET_UP)));
    const config = await write('assay.yml', { sources: { bench: { type: 'postgres', url } } });
    const rows = [];
    for (const part of [fortyChecks, backtest, failedRows, startUp, manyChecks]) {
      progress(`Measuring ${part.name}`);
      rows.push(...(await part({ url, write, config }, rounds)));
    }
    return rows;
  } finally {
    await server.stop();
    await rm(directory, { recursive: true, force: true });
  }
}
