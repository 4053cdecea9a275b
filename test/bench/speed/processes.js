import { spawnSync } from 'node:child_process';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { fileURLToPath, URL } from 'node:url';

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));

// Reading extra certificates doubles the start of a bare Node, which would flatter every ratio to
// it.
const environment = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };

/**
 * Runs a process to its end. Exit code 1 is a check that failed, which is expected; anything else
 * is a fault.
 */
export function run([command, ...args]) {
  const startedAt = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    env: environment,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
  const ms = performance.now() - startedAt;
  if (error || (status !== 0 && (status !== 1 || command === 'psql'))) {
    throw new Error(
      `${command} ended with ${error?.message ?? status}\n${stderr}${stdout?.slice(0, 2000)}`,
    );
  }
  return { ms, stdout, megabytes: Number(/peak memory (\d+)/.exec(stderr)?.[1]) / 1024 };
}

export const assay = (...args) => [process.execPath, here('../../../dist/bin/assay.js'), ...args];
export const withMemory = ([node, ...rest]) => [
  node,
  '--require',
  here('report-memory.cjs'),
  ...rest,
];
export const psql = (url, file) => ['psql', '-XqAt', '-v', 'ON_ERROR_STOP=1', '-f', file, url];

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/**
 * Runs the commands in turn, once to warm up and then `rounds` times, so that all meet the same
 * noise.
 */
export function sideBySide(rounds, ...commands) {
  const runs = Array.from({ length: rounds + 1 }, () => commands.map(run)).slice(1);
  return commands.map((_, index) => ({
    ms: median(runs.map((round) => round[index].ms)),
    megabytes: median(runs.map((round) => round[index].megabytes)),
    stdout: runs[0][index].stdout,
  }));
}
