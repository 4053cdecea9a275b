import { createRequire } from 'node:module';
import { Command } from 'commander';
import type { DispatchOptions } from './commands/dispatch.js';
import type { ScanOptions } from './commands/scan.js';
import type { SuggestOptions } from './commands/suggest.js';
import type { ValidateOptions } from './commands/validate.js';
import {
  formatOption,
  type ServeOptions,
  withApps,
  withClient,
  withDs,
  withExplanations,
  withOutput,
  withProject,
  withRange,
  withSelection,
  withListener,
} from './options.js';
import { registerRecordCommands } from './records/register.js';
import { withMonitoring } from './serve/options.js';
import { registerFormatCommands } from './soda/register.js';
import { registerTokenCommands } from './token/register.js';

const EXIT_CODES = `
Exit codes:
  0  nothing failed
  1  a check failed
  2  bad usage or definitions, or no check selected
  3  a check could not run`;

/**
 * Each command loads its code only when it runs, since Nest alone takes longer to load than a small
 * scan.
 */
export function assayProgram(): Command {
  const { version } = createRequire(import.meta.url)('assay/package.json') as { version: string };
  const program = new Command('assay')
    .description('Checks the quality of data where it lies.')
    .version(version)
    .exitOverride();
  program.addHelpText('after', `\nStart with:\n  $ assay init\n  $ assay scan\n${EXIT_CODES}`);

  const command = (
    name: string,
    summary: string,
    parts: ((command: Command) => Command)[],
    examples: string[],
  ): Command => {
    const help = `\nExamples:\n${examples.map((example) => `  $ assay ${name} ${example}`.trimEnd()).join('\n')}`;
    return parts.reduce(
      (built, part) => part(built),
      program.command(name).description(summary).addHelpText('after', help),
    );
  };

  command('init', 'start a project with sample data and checks', [], ['', 'my-checks'])
    .argument('[directory]', 'where to put it', '.')
    .action(async (directory: string) => (await import('./commands/init.js')).init(directory));

  command(
    'suggest',
    'profile a table, and print backtested checks for it',
    [],
    ['lake.orders > orders.yml'],
  )
    .argument('<table>', 'source[.catalog][.schema].table')
    .option('--to <date>', 'the last day to learn from (default: yesterday)')
    .option('--partition-column <name>', 'the column that dates the rows, or none (default: found)')
    .option('--config <file>', 'the project file (default: assay.yml)')
    .option('--now <time>', 'act as if it were this ISO time')
    .action(async (table: string, options: SuggestOptions) =>
      (await import('./commands/suggest.js')).suggest(table, options),
    );

  command(
    'validate',
    'report every problem in the definitions',
    [withProject, withSelection],
    ['', 'check-definitions/orders.yml --connect'],
  )
    .option('--connect', 'also check tables, columns and SQL against the sources')
    .addOption(formatOption('text', 'json'))
    .action(async (paths: string[], options: ValidateOptions) =>
      (await import('./commands/validate.js')).validate(paths, options),
    );

  command(
    'scan',
    'run checks once, with no server',
    [withProject, withDs, withSelection, withOutput, withExplanations],
    ['', '--ds 2025-03-01 --tag payments', '--format junit > report.xml'],
  ).action(async (paths: string[], options: ScanOptions) =>
    (await import('./commands/scan.js')).scan(paths, options),
  );

  command(
    'backtest',
    'run checks over past partitions; stores nothing and notifies no one',
    [withProject, withRange, withSelection, (built) => withOutput(built, 'html'), withExplanations],
    [
      '--from 2025-01-01 --to 2025-03-31',
      '--check "orders keep coming" --ds 2025-03-01',
      '--from 2025-01-01 --to 2025-03-31 --format html > backtest.html',
    ],
  ).action(async (paths: string[], options: ScanOptions) =>
    (await import('./commands/scan.js')).backtest(paths, options),
  );

  command(
    'serve',
    'run the platform: scheduler, API, executor and notifier',
    [withListener, withApps, withMonitoring],
    ['', '--host 0.0.0.0 --port 8080', '--only api,executor'],
  ).action(async (options: ServeOptions) => (await import('./commands/serve.js')).serve(options));

  command(
    'run',
    'have a server run checks, and wait; failures alert',
    [withRange, withSelection, withOutput, withClient],
    ['--tag payments', '--check "orders keep coming" --ds 2025-03-01'],
  ).action(async (options: DispatchOptions) =>
    (await import('./commands/dispatch.js')).dispatch('run', options),
  );

  command(
    'backfill',
    'have a server store history, and wait; notifies no one',
    [withRange, withSelection, withOutput, withClient],
    ['--from 2025-01-01 --to 2025-03-31'],
  ).action(async (options: DispatchOptions) =>
    (await import('./commands/dispatch.js')).dispatch('backfill', options),
  );

  command(
    'schema',
    'print the JSON Schema of check files, for editors',
    [],
    ['> check.schema.json'],
  ).action(async () => {
    const { checkFileJsonSchema } = await import('#libs/dsl');
    process.stdout.write(`${JSON.stringify(checkFileJsonSchema(), null, 2)}\n`);
  });

  return registerFormatCommands(registerTokenCommands(registerRecordCommands(program)));
}
