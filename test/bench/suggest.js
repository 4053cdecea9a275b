import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, URL } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { loadConfig } from '#libs/config';
import { loadChecks } from '#libs/dsl';
import { evaluate, taskFor } from '#libs/engine';
import { Exact } from '#libs/results';
import { Sources } from '#libs/sources';
import { renderSuggestions, suggest } from '#libs/suggest';
import { Calendar, partitionsIn, SystemClock } from '#libs/time';
import {
  DEMO_DAYS,
  generateWarehouse,
  INCIDENT_AGES,
} from '../../dist/apps/cli/src/demo/warehouse.js';
import { FAULTS, withFault } from './suggest-faults.js';

const FLIGHTS = fileURLToPath(
  new URL('../../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url),
);
const LEARNT_DAYS = 90;
const CLEAN_DAYS = 30;
/** Which of the clean days get each fault. */
const FAULT_DAYS = [4, 14, 24];

const days = new Calendar('day', 'UTC');
const DEMO_START = days.partitionOf('2025-06-01');
const demo = {
  first: DEMO_START - DEMO_DAYS,
  incidents: Object.values(INCIDENT_AGES)
    .flat()
    .map((age) => DEMO_START - age),
};

const TABLES = [
  {
    name: 'flights',
    label: 'flights',
    first: days.partitionOf('2001-01-01'),
    incidents: [],
    time: 'date',
    columns: ['delay', 'origin', 'distance'],
    units: [
      ['distance', 1.609],
      ['delay', 60],
    ],
    categories: [
      ['origin', 'QQQ'],
      ['destination', 'QQQ'],
    ],
    // Codes of no airport.
    keys: ['destination', 'origin'].map((column) => [
      column,
      `'QQ' || chr(CAST(65 + place % 26 AS integer))`,
    ]),
  },
  {
    ...demo,
    name: 'orders',
    label: 'demo orders',
    time: 'created_at',
    columns: ['customer_id', 'amount', 'country'],
    units: [
      ['amount', 100],
      ['amount', 0.01],
    ],
    categories: [
      ['state', 'cancelled'],
      ['country', 'ES'],
    ],
    keys: [['customer_id', 'customer_id + 1000000']],
  },
  {
    ...demo,
    name: 'events',
    label: 'demo events',
    time: 'ds',
    columns: ['session_id', 'platform', 'latency_ms'],
    units: [
      ['latency_ms', 0.001],
      ['latency_ms', 1000],
    ],
    categories: [['platform', 'tv']],
    keys: [],
  },
];

async function execute(directory, sql) {
  const instance = await DuckDBInstance.create(join(directory, 'bench.duckdb'));
  const connection = await instance.connect();
  try {
    await connection.run(sql);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function createProject(directory) {
  await generateWarehouse(directory, days.ds(DEMO_START), days.ds(DEMO_START + CLEAN_DAYS));
  const file = (name) =>
    `read_parquet('${(name === 'flights' ? FLIGHTS : join(directory, `${name}.parquet`)).replaceAll("'", "''")}', file_row_number = true)`;
  const copies = TABLES.map(
    ({ name }) =>
      `CREATE TABLE clean_${name} AS SELECT * RENAME (file_row_number AS place) FROM ${file(name)}`,
  );
  await execute(
    directory,
    [
      ...copies,
      `CREATE TABLE customers AS SELECT * EXCLUDE (file_row_number) FROM ${file('customers')}`,
    ].join(';'),
  );
  await writeFile(
    join(directory, 'assay.yml'),
    'sources: { bench: { type: duckdb, path: bench.duckdb } }',
  );
  return (await loadConfig(join(directory, 'assay.yml'), {})).config;
}

async function measureTable(table, options) {
  const { config, clock } = options;
  const plant = (fault, faultDays) =>
    execute(
      config.directory,
      `CREATE OR REPLACE VIEW ${table.name} AS ${withFault(table, fault, faultDays)}`,
    );
  await plant();
  const last = table.first + LEARNT_DAYS - 1;
  const path = join(config.directory, `${table.name}.yml`);
  await writeFile(
    path,
    renderSuggestions(await suggest(`bench.${table.name}`, { ...options, to: days.ds(last) })),
  );
  const { declarations, problems } = await loadChecks([path], { config }, config.directory);
  if (problems.length > 0) {
    throw new Error(`the suggested file does not load: ${problems[0].message}`);
  }
  const checks = declarations.map(({ check }) => ({
    ...check,
    samples: { ...check.samples, limit: 0 },
    explain: false,
  }));
  const tasksFor = (from, to) =>
    checks.map((check) => taskFor(check, { from, to }, clock.now(), {}));

  const cleanDays = partitionsIn({ first: last + 1, last: last + 2 * CLEAN_DAYS })
    .filter((day) => !table.incidents.includes(day))
    .slice(0, CLEAN_DAYS)
    .map((day) => days.ds(day));
  const all = (await evaluate(tasksFor(days.ds(table.first), cleanDays.at(-1)), options)).flat();
  // A check on the whole table has one result, which counts once.
  const clean = all
    .map(({ result }) => result)
    .filter(({ ds }) => ds === null || cleanDays.includes(ds));
  const noise = clean.filter(({ status }) => status === 'fail' || status === 'error');

  // The clean values serve as history, as a server's stored ones would, so no fault is judged
  // against another.
  const history = async ({ check }, from, to) =>
    all
      .filter(
        ({ result, historyDs }) =>
          result.check_id === check.id && historyDs >= from && historyDs <= to,
      )
      .map(({ result, historyDs }) => ({
        ds: historyDs,
        group: null,
        value: new Exact(result.value),
      }));
  const namesWith = (wanted, results, day) =>
    results
      .filter(({ ds, status }) => (ds ?? day) === day && status === wanted)
      .map(({ name }) => name);
  const faultDays = FAULT_DAYS.map((index) => cleanDays[index]);
  const faults = FAULTS.filter(({ on }) => !on || table[on].length > 0);
  const daysCaught = async (fault) => {
    await plant(fault, faultDays);
    const tasks = faultDays.flatMap((day) => tasksFor(day, day));
    const results = (await evaluate(tasks, { ...options, history }))
      .flat()
      .map(({ result }) => result);
    const wasQuiet = (name, day) => namesWith('pass', clean, day).includes(name);
    return faultDays.filter((day) =>
      namesWith('fail', results, day).some((name) => wasQuiet(name, day)),
    ).length;
  };
  if ((await daysCaught({ rows: () => 'SELECT * FROM day' })) > 0) {
    throw new Error('planting nothing was caught');
  }
  const missed = new Set();
  for (const fault of faults) {
    if ((await daysCaught(fault)) < faultDays.length) {
      missed.add(fault.kind);
    }
  }

  const share = (100 * noise.length) / clean.length;
  return [
    {
      work: `suggest: failures of ${checks.length} checks on the next ${CLEAN_DAYS} clean days, ${table.label}`,
      figure: `${share.toFixed(2)}% (${noise.length} of ${clean.length})`,
      target: 'at most 1%',
      met: share <= 1,
    },
    {
      work: `suggest: kinds of fault caught on all of ${FAULT_DAYS.length} days, ${table.label}`,
      figure: `${faults.length - missed.size} of ${faults.length}${missed.size > 0 ? ` (not ${[...missed].join(', ')})` : ''}`,
      target: 'at least 9',
      met: faults.length - missed.size >= 9,
    },
  ];
}

/**
 * Suggests checks from each table's first 90 days, loads the file as a user would, and tries it on
 * the days after.
 */
export async function measureSuggest() {
  const directory = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  const clock = new SystemClock();
  let sources;
  try {
    const config = await createProject(directory);
    sources = new Sources(config.sources, clock);
    const rows = [];
    for (const table of TABLES) {
      rows.push(...(await measureTable(table, { config, sources, clock })));
    }
    return rows;
  } finally {
    await sources?.close();
    await rm(directory, { recursive: true, force: true });
  }
}
