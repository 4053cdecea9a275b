import type { Command } from 'commander';
import type { ConvertOptions } from '../commands/convert.js';
import { collectVariable, withProject } from '../options.js';

/** Adds the commands for other tools' files. */
export function registerFormatCommands(program: Command): void {
  withProject(program.command('convert').description("write other tools' checks as native ones"))
    .option(
      '--var <name=value>',
      'a value for a variable of the files; repeatable',
      collectVariable,
    )
    .option('--out <folder>', 'write a file for each file there (default: all to stdout)')
    .addHelpText(
      'after',
      '\nExamples:\n  $ assay convert soda/checks.yml > orders.yml\n  $ assay convert models --out check-definitions',
    )
    .action(async (paths: string[], options: ConvertOptions) => {
      const { convert } = await import('../commands/convert.js');
      await convert(paths, options);
    });

  // Soda's flags, such as -srf and -V, need a parser of their own, so the arguments are passed
  // through.
  program
    .enablePositionalOptions()
    .command('soda')
    .description(
      "scan, contract verify and test-connection with Soda's flags, files and exit codes",
    )
    .argument('[arguments...]')
    .helpOption(false)
    .allowUnknownOption()
    .passThroughOptions()
    .action(async (args: string[]) => {
      const { runSoda } = await import('./program.js');
      await runSoda(args);
    });
}
