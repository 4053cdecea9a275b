import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { assay, here, withMemory } from './speed/processes.js';
import { writeEvents } from './streams/events.js';
import { measureSubject } from './streams/subject.js';

const EVENTS = 2_000_000;
const CHECKS = here('../streams/checks.yml');
const environment = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];
const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;

/** Runs a process to its end, with its output thrown away. `feed` writes its input. */
async function run([command, ...args], feed) {
  const startedAt = performance.now();
  const child = spawn(command, args, {
    env: environment,
    stdio: [feed ? 'pipe' : 'ignore', 'ignore', 'pipe'],
  });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const [[code]] = await Promise.all([
    once(child, 'close'),
    feed?.(child.stdin).then(() => child.stdin.end()),
  ]);
  if (code !== 0) {
    throw new Error(`${args.join(' ')} ended with ${code}\n${log}`);
  }
  const megabytes = Number(/peak memory (\d+)/.exec(log)?.[1]) / 1024;
  return {
    ms: performance.now() - startedAt,
    megabytes,
    results: /([\d,]+) results/.exec(log)?.[1],
  };
}

async function measureReplay(folder, replay, events, perSecond, rounds) {
  const file = join(folder, 'events.jsonl');
  const output = createWriteStream(file);
  await writeEvents(output, events, perSecond);
  await once(output.end(), 'close');
  const floors = [];
  const replays = [];
  for (let round = 0; round < rounds; round++) {
    floors.push(await run([process.execPath, here('../streams/floor.js'), file]));
    replays.push(await run(replay(file)));
  }
  const [floor, ms] = [floors, replays].map((runs) => median(runs.map((one) => one.ms)));
  const megabytes = median(replays.map((one) => one.megabytes));
  const work = `${events.toLocaleString('en')} events, 10 checks, 100 keys, ${replays[0].results} results`;
  return [
    {
      work: `Replay ${work}`,
      figure: `${(ms / floor).toFixed(2)}× reading and parsing (${seconds(ms)} and ${seconds(floor)})`,
      target: 'at most 3×',
      met: ms <= 3 * floor,
    },
    {
      work: 'Its peak memory',
      figure: `${megabytes.toFixed(0)} MB`,
      target: 'under 500 MB',
      met: megabytes < 500,
    },
  ];
}

export async function measureStreams({ events = EVENTS, rounds = 3 } = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'assay-bench-'));
  try {
    const config = join(folder, 'assay.yml');
    await writeFile(config, JSON.stringify({ checks: CHECKS, sources: { bus: { type: 'nats' } } }));
    const replay = (input) => withMemory(assay('stream', '--config', config, '--input', input));
    // How many events a window has for each key decides how many results there are to judge and
    // print.
    const rows = [
      ...(await measureReplay(folder, replay, events, 1000, rounds)),
      ...(await measureReplay(folder, replay, events, 100, rounds)),
    ];
    const piped = async (count) =>
      (await run(replay('-'), (input) => writeEvents(input, count, 1000))).megabytes;
    const short = await piped(events);
    const long = await piped(10 * events);
    rows.push({
      work: 'Peak memory at ten times the length, from a pipe',
      figure: `${long.toFixed(0)} MB, beside ${short.toFixed(0)} MB`,
      target: 'no more, within 10%',
      met: long <= 1.1 * short,
    });
    return [...rows, await measureSubject(folder, CHECKS, events / 4)];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
