import { type Command, Option } from 'commander';
import { collect, formatOption, withClient } from '../options.js';
import type { CreateOptions, TokenOptions } from './commands.js';

const EXAMPLES = `
Examples:
  $ assay token create airflow --role runner --space payments --source warehouse
  $ assay token list
  $ assay token revoke airflow`;

export function registerTokenCommands(program: Command): void {
  const token = program
    .command('token')
    .description("manage a server's access tokens; needs an admin's");
  token.addHelpText('after', EXAMPLES);
  const command = (name: string, summary: string): Command =>
    withClient(token.command(name).description(summary)).addOption(formatOption('text', 'json'));

  command('create', 'make a token, and print it this once')
    .argument('<name>', 'who or what will use it; changes are signed with this')
    .addOption(
      new Option('--role <role>', 'what it may do')
        .choices(['viewer', 'runner', 'editor', 'admin'])
        .makeOptionMandatory(),
    )
    .option('--space <slug>', 'limit it to this space (repeatable)', collect)
    .option('--source <name>', 'limit it to this source (repeatable)', collect)
    .action(async (name: string, options: CreateOptions) => {
      const { createToken } = await import('./commands.js');
      await createToken(name, options);
    });

  command('list', 'list tokens, without their secrets').action(async (options: TokenOptions) => {
    const { listTokens } = await import('./commands.js');
    await listTokens(options);
  });

  command('revoke', 'stop a token from working, at once')
    .argument('<name>', 'its name or id')
    .action(async (name: string, options: TokenOptions) => {
      const { revokeToken } = await import('./commands.js');
      await revokeToken(name, options);
    });
}
