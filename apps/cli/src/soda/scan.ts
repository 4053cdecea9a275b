import { writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf, oneLine, suggestion } from '#libs/text';
import { resultsFile } from './results-file.js';
import { countOf, failedRun, runSodaFiles, SODA_ERROR, type SodaRun } from './run.js';
import { scanSummary } from './scan-summary.js';
import { loadSodaSources, pingSource, sodaConfig, type SodaSources } from './sources.js';

export interface SodaScanOptions {
  dataSource: string;
  configuration?: string[];
  variable?: Record<string, string>;
  scanDefinition?: string;
  scanResultsFile?: string;
  verbose?: boolean;
}

const SCAN_EXIT = { passed: 0, warned: 1, failed: 2 };

/** Loads Soda's configuration and finds the data source in it, in any letter case. */
async function findSource({
  dataSource,
  configuration,
  variable,
}: SodaScanOptions): Promise<{ sources: SodaSources; name: string }> {
  const sources = await loadSodaSources(
    configuration ?? [join(homedir(), '.soda', 'configuration.yml')],
    variable,
  );
  const names = [...sources.keys()];
  const name = sources.has(dataSource)
    ? dataSource
    : names.find((known) => known.toLowerCase() === dataSource.toLowerCase());
  if (name === undefined) {
    throw new Error(
      `the configuration has no data source "${dataSource}"${suggestion(dataSource, names)}`,
    );
  }
  return { sources, name };
}

async function runScan(paths: string[], options: SodaScanOptions): Promise<SodaRun> {
  const { sources, name } = await findSource(options);
  const context = { defaultSource: name, variables: options.variable };
  return runSodaFiles({ paths, sources, wanted: [name], context, skipsBrokenFiles: false });
}

function exitCodeOf(run: SodaRun): number {
  if (run.errors.length > 0) {
    return SODA_ERROR;
  }
  if (countOf(run, 'fail') > 0) {
    return SCAN_EXIT.failed;
  }
  return countOf(run, 'warn') > 0 ? SCAN_EXIT.warned : SCAN_EXIT.passed;
}

/** `assay soda scan`: runs SodaCL files, with Soda's log, results file and exit codes. */
export async function scan(paths: string[], options: SodaScanOptions): Promise<void> {
  const startedAt = new Date();
  const run = await runScan(paths, options).catch(failedRun);

  const lines = scanSummary(run, options.verbose ?? false);
  process.stdout.write(lines.map((line) => `${oneLine(line)}\n`).join(''));
  if (options.scanResultsFile !== undefined) {
    const json = JSON.stringify(resultsFile(run, options, startedAt), null, 2);
    await writeFile(options.scanResultsFile, json);
  }
  process.exitCode = exitCodeOf(run);
}

/** `assay soda test-connection`: connects to one data source. */
export async function testConnection(options: SodaScanOptions): Promise<void> {
  try {
    const { sources, name } = await findSource(options);
    await pingSource(await sodaConfig(sources, [name]), name);
    process.stdout.write(`Successfully connected to '${name}'.\n`);
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    process.exitCode = SODA_ERROR;
  }
}
