import os from 'node:os';
import process from 'node:process';
import { parseArgs } from 'node:util';

const USAGE = `Usage: npm run bench -- [SUITE…] [--rounds N] [--taxi-csv FILE --taxi-windows FILE]

The taxi files are nyc_taxi.csv of the Numenta Anomaly Benchmark, and a JSON file with its labelled windows.
`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    'taxi-csv': { type: 'string' },
    'taxi-windows': { type: 'string' },
    help: { type: 'boolean' },
  },
});

/** Each gives rows of `{ work, figure, target, met }`. */
const SUITES = {
  speed: async () => (await import('./speed/measure.js')).measureSpeed(Number(values.rounds)),
  listings: async () => (await import('./listings/measure.js')).measureListings(),
  spikes: async () => (await import('./spikes/measure.js')).measureSpikes(),
  streams: async () =>
    (await import('./streams.js')).measureStreams({ rounds: Number(values.rounds) }),
  sizing: async () => (await import('./sizing.js')).measureSizing(),
  anomaly: async () =>
    (await import('./anomaly/measure.js')).measureAnomaly({
      taxiCsv: values['taxi-csv'],
      taxiWindows: values['taxi-windows'],
    }),
  suggest: async () => (await import('./suggest.js')).measureSuggest(),
  explanations: async () => (await import('./explanations.js')).measureExplanations(),
};

const chosen = positionals.length > 0 ? positionals : Object.keys(SUITES);
if (values.help || !chosen.every((name) => name in SUITES) || !(Number(values.rounds) >= 1)) {
  process.stderr.write(`${USAGE}The suites are ${Object.keys(SUITES).join(', ')}.\n`);
  process.exit(values.help ? 0 : 2);
}

const print = (line) => process.stdout.write(`${line}\n`);
print(`Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
for (const name of chosen) {
  const rows = await SUITES[name]();
  print(`\n## ${name}\n\n| Work | Figure | Target | Met |\n| --- | --- | --- | --- |`);
  for (const { work, figure, target, met } of rows) {
    print(`| ${work} | ${figure} | ${target ?? ''} | ${target ? (met ? 'yes' : 'NO') : ''} |`);
  }
}
