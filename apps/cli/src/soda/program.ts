import { Command, Option } from 'commander';
import { collect, collectVariable } from '../options.js';
import { scan, type SodaScanOptions, testConnection } from './scan.js';
import { verify, type VerifyOptions } from './verify.js';

/**
 * Soda's flags with several letters after one dash. Commander allows only one, so these are
 * rewritten before parsing.
 */
const LONG_FORMS = new Map([
  ['-srf', '--scan-results-file'],
  ['-ds', '--data-source'],
  ['-sc', '--soda-cloud'],
]);

function withSource(command: Command): Command {
  return command
    .requiredOption('-d, --data-source <name>', 'the data source')
    .option(
      '-c, --configuration <file>',
      'a file of data sources; repeatable (default: ~/.soda/configuration.yml)',
      collect,
    )
    .option('-V, --verbose', 'also print the SQL');
}

/** `assay soda`: parses the remaining arguments as Soda's command line would, and runs them. */
export async function runSoda(args: readonly string[]): Promise<void> {
  const soda = new Command('assay soda')
    .description("Stands in for Soda's command line.")
    .exitOverride();

  withSource(
    soda
      .command('scan')
      .description('run SodaCL files; exits with 0, 1 on a warning, 2 on a failure, 3 on an error'),
  )
    .argument('<paths...>', 'SodaCL files or folders')
    .option('-v, --variable <name=value>', 'a value for ${name}; repeatable', collectVariable)
    .option('-s, --scan-definition <name>', 'a name for the results file')
    .option('--scan-results-file <file>', 'write the results there as JSON; also -srf')
    .addOption(new Option('-l, --local').hideHelp())
    .action((paths: string[], options: SodaScanOptions) => scan(paths, options));

  withSource(soda.command('test-connection').description('connect to a data source')).action(
    testConnection,
  );

  soda
    .command('contract')
    .description('work with contracts')
    .command('verify')
    .description('run contracts; exits with 0, 1 on a failure, 2 on a warning, 3 on an error')
    .requiredOption('-c, --contract <files...>', 'the contracts')
    .requiredOption('--data-source <files...>', 'the files of their data sources; also -ds')
    .option('--set <name=value>', 'a value for ${var.name}; repeatable', collectVariable)
    .option('-v, --verbose', 'also print the SQL')
    .addOption(new Option('--soda-cloud <file>').hideHelp())
    .addOption(new Option('-p, --publish').hideHelp())
    .action((options: VerifyOptions) => verify(options));

  await soda.parseAsync(
    args.map((arg) => LONG_FORMS.get(arg) ?? arg),
    { from: 'user' },
  );
}
