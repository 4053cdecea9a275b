import { createRequire } from 'node:module';
import { Command } from 'commander';
import type { DispatchOptions } from './commands/dispatch.js';
import type { ScanOptions } from './commands/scan.js';
import type { SuggestOptions } from './commands/suggest.js';
import type { ValidateOptions } from './commands/validate.js';
import {
  configOption,
  formatOption,
  nowOption,
  type ServeOptions,
  withApps,
  withClient,
  withDs,
  withExplanations,
  withListener,
  withOutput,
  withProject,
  withRange,
  withSelection,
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

interface CommandSpec {
  name: string;
  summary: string;
  /** The groups of flags that it shares with other commands, in the order of its help. */
  flags?: ((command: Command) => Command)[];
  /** The arguments of each example in its help. */
  examples: string[];
}

function addCommand(
  program: Command,
  { name, summary, flags = [], examples }: CommandSpec,
): Command {
  const exampleLines = examples.map((example) => `  $ assay ${name} ${example}`.trimEnd());
  const command = program
    .command(name)
    .description(summary)
    .addHelpText('after', `\nExamples:\n${exampleLines.join('\n')}`);
  for (const addFlags of flags) {
    addFlags(command);
  }
  return command;
}

function registerAuthoringCommands(program: Command): void {
  addCommand(program, {
    name: 'init',
    summary: 'start a project with sample data and checks',
    examples: ['', 'my-checks'],
  })
    .argument('[directory]', 'where to put it', '.')
    .action(async (directory: string) => {
      const { init } = await import('./commands/init.js');
      await init(directory);
    });

  addCommand(program, {
    name: 'suggest',
    summary: 'profile a table, and print backtested checks for it',
    examples: ['lake.orders > orders.yml'],
  })
    .argument('<table>', 'source[.catalog][.schema].table')
    .option('--to <date>', 'the last day to learn from (default: yesterday)')
    .option('--partition-column <name>', 'the column that dates the rows, or none (default: found)')
    .addOption(configOption())
    .addOption(nowOption())
    .action(async (table: string, options: SuggestOptions) => {
      const { suggest } = await import('./commands/suggest.js');
      await suggest(table, options);
    });

  addCommand(program, {
    name: 'validate',
    summary: 'report every problem in the definitions',
    flags: [withProject, withSelection],
    examples: ['', 'check-definitions/orders.yml --connect'],
  })
    .option('--connect', 'also check tables, columns and SQL against the sources')
    .addOption(formatOption('text', 'json'))
    .action(async (paths: string[], options: ValidateOptions) => {
      const { validate } = await import('./commands/validate.js');
      await validate(paths, options);
    });
}

function registerScanCommands(program: Command): void {
  addCommand(program, {
    name: 'scan',
    summary: 'run checks once, with no server',
    flags: [withProject, withDs, withSelection, withOutput, withExplanations],
    examples: ['', '--ds 2025-03-01 --tag payments', '--format junit > report.xml'],
  }).action(async (paths: string[], options: ScanOptions) => {
    const { scan } = await import('./commands/scan.js');
    await scan(paths, options);
  });

  const withHtmlOutput = (command: Command): Command => withOutput(command, 'html');
  addCommand(program, {
    name: 'backtest',
    summary: 'run checks over past partitions; stores nothing and notifies no one',
    flags: [withProject, withRange, withSelection, withHtmlOutput, withExplanations],
    examples: [
      '--from 2025-01-01 --to 2025-03-31',
      '--check "orders keep coming" --ds 2025-03-01',
      '--from 2025-01-01 --to 2025-03-31 --format html > backtest.html',
    ],
  }).action(async (paths: string[], options: ScanOptions) => {
    const { backtest } = await import('./commands/scan.js');
    await backtest(paths, options);
  });
}

function registerServerCommands(program: Command): void {
  addCommand(program, {
    name: 'serve',
    summary: 'run the platform: scheduler, API, executor and notifier',
    flags: [withListener, withApps, withMonitoring],
    examples: ['', '--host 0.0.0.0 --port 8080', '--only api,executor'],
  }).action(async (options: ServeOptions) => {
    const { serve } = await import('./commands/serve.js');
    await serve(options);
  });

  addCommand(program, {
    name: 'run',
    summary: 'have a server run checks, and wait; failures alert',
    flags: [withRange, withSelection, withOutput, withClient],
    examples: ['--tag payments', '--check "orders keep coming" --ds 2025-03-01'],
  }).action(async (options: DispatchOptions) => {
    const { dispatch } = await import('./commands/dispatch.js');
    await dispatch('run', options);
  });

  addCommand(program, {
    name: 'backfill',
    summary: 'have a server store history, and wait; notifies no one',
    flags: [withRange, withSelection, withOutput, withClient],
    examples: ['--from 2025-01-01 --to 2025-03-31'],
  }).action(async (options: DispatchOptions) => {
    const { dispatch } = await import('./commands/dispatch.js');
    await dispatch('backfill', options);
  });
}

function registerSchemaCommand(program: Command): void {
  addCommand(program, {
    name: 'schema',
    summary: 'print the JSON Schema of check files, for editors',
    examples: ['> check.schema.json'],
  }).action(async () => {
    const { checkFileJsonSchema } = await import('#libs/dsl');
    process.stdout.write(`${JSON.stringify(checkFileJsonSchema(), null, 2)}\n`);
  });
}

/**
 * Builds the `assay` command line. Each command imports its code only when it runs, because Nest
 * alone takes longer to load than a small scan takes to run.
 */
export function assayProgram(): Command {
  const { version } = createRequire(import.meta.url)('assay/package.json') as { version: string };
  const program = new Command('assay')
    .description('Checks the quality of data where it lies.')
    .version(version)
    .exitOverride();
  program.addHelpText('after', `\nStart with:\n  $ assay init\n  $ assay scan\n${EXIT_CODES}`);

  // The help lists the commands in this order.
  registerAuthoringCommands(program);
  registerScanCommands(program);
  registerServerCommands(program);
  registerSchemaCommand(program);
  registerRecordCommands(program);
  registerTokenCommands(program);
  registerFormatCommands(program);
  return program;
}
