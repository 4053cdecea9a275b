import type { Command } from 'commander';
import type { ConvertOptions } from '../commands/convert.js';
import { variable, withProject } from '../options.js';

/** Adds the commands for other tools' files. */
export function registerFormatCommands(program: Command): Command {
  withProject(program.command('convert').description("write other tools' checks as native ones"))
    .option('--var <name=value>', 'a value for a variable of the files; repeatable', variable)
    .option('--out <folder>', 'write a file for each file there (default: all to stdout)')
    .addHelpText(
      'after',
      '\nExamples:\n  $ assay convert soda/checks.yml > orders.yml\n  $ assay convert models --out check-definitions',
    )
    .action(async (paths: string[], options: ConvertOptions) =>
      (await import('../commands/convert.js')).convert(paths, options),
    );

  // Soda has flags such as -srf and -V, which only a parser of their own can be made to take.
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
    .action(async (words: string[]) => (await import('./program.js')).runSoda(words));
  return program;
}
