import { writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf, oneLine, suggestion } from '#libs/text';
import { resultsFile } from './results-file.js';
import { countOf, failedRun, runSodaFiles, SODA_ERROR, type SodaRun } from './run.js';
import { scanSummary } from './scan-summary.js';
import { loadSodaSources, reach, sodaConfig, type SodaSources } from './sources.js';

export interface ScanOptions {
  dataSource: string;
  configuration?: string[];
  variable?: Record<string, string>;
  scanDefinition?: string;
  scanResultsFile?: string;
  verbose?: boolean;
}

async function findSource({
  dataSource,
  configuration,
  variable,
}: ScanOptions): Promise<[SodaSources, name: string]> {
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
  return [sources, name];
}

async function run(paths: string[], options: ScanOptions): Promise<SodaRun> {
  const [sources, name] = await findSource(options);
  const context = { defaultSource: name, variables: options.variable };
  return runSodaFiles({ paths, sources, wanted: [name], context, stopsAtMistake: false });
}

export async function scan(paths: string[], options: ScanOptions): Promise<void> {
  const startedAt = new Date();
  const done = await run(paths, options).catch(failedRun);
  process.stdout.write(
    scanSummary(done, options.verbose ?? false)
      .map((line) => `${oneLine(line)}\n`)
      .join(''),
  );
  if (options.scanResultsFile !== undefined) {
    await writeFile(
      options.scanResultsFile,
      JSON.stringify(resultsFile(done, options, startedAt), null, 2),
    );
  }
  process.exitCode =
    done.errors.length > 0
      ? SODA_ERROR
      : countOf(done, 'fail') > 0
        ? 2
        : countOf(done, 'warn') > 0
          ? 1
          : 0;
}

export async function testConnection(options: ScanOptions): Promise<void> {
  try {
    const [sources, name] = await findSource(options);
    await reach(await sodaConfig(sources, [name]), name);
    process.stdout.write(`Successfully connected to '${name}'.\n`);
  } catch (error) {
    process.stderr.write(`${messageOf(error)}\n`);
    process.exitCode = SODA_ERROR;
  }
}
