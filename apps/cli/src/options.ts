import { type Command, InvalidArgumentError, Option } from 'commander';

export interface ProjectOptions {
  config?: string;
  source?: string;
}

export interface SelectionOptions {
  check?: string[];
  check_id?: string[];
  tag?: string[];
  var?: Record<string, string>;
  now?: string;
}

export interface PeriodOptions {
  ds?: string;
  from?: string;
  to?: string;
}

export interface OutputOptions {
  format: 'text' | 'json' | 'junit' | 'html';
  failOn: 'fail' | 'warning';
  samples?: number;
  /** Only the commands that run checks themselves have this flag. */
  explain?: boolean;
}

export interface ClientOptions {
  url?: string;
  dataDir?: string;
}

export interface ServeOptions {
  config?: string;
  port?: number;
  host: string;
  dataDir?: string;
  only?: string[];
  now?: string;
}

export const DEFAULT_PORT = 4380;
export const MAX_PORT = 65_535;
const MAX_SAMPLES = 1000;
export const APPS = ['scheduler', 'api', 'executor', 'notifier'];

/** The parser of a repeatable flag. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** The parser of a repeatable NAME=VALUE flag. */
export function collectVariable(
  pair: string,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(pair) ?? [];
  if (name === undefined || value === undefined) {
    throw new InvalidArgumentError('Write it as NAME=VALUE.');
  }
  return { ...earlier, [name]: value };
}

export function wholeNumberUpTo(max: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) > max) {
      throw new InvalidArgumentError(`Give a whole number from 0 to ${max}.`);
    }
    return Number(text);
  };
}

function parseAppList(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (!names.every((name) => APPS.includes(name))) {
    throw new InvalidArgumentError(`The apps are ${APPS.join(', ')}.`);
  }
  return names;
}

export const configOption = (): Option =>
  new Option('--config <file>', 'the project file (default: assay.yml)');
export const nowOption = (): Option =>
  new Option('--now <time>', 'act as if it were this ISO time');
const dataDirOption = (): Option =>
  new Option('--data-dir <dir>', "the server's own files (default: .assay beside assay.yml)");

// Each `with` function adds a group of flags that several commands share, and returns the command.

export function withProject(command: Command): Command {
  return command
    .argument('[paths...]', 'check files or folders (default: those of assay.yml)')
    .addOption(configOption())
    .option('--source <name>', 'the source for checks that name none (default: the only one)');
}

export function withProjectFile(command: Command): Command {
  return command.addOption(configOption()).addOption(nowOption());
}

export function withSelection(command: Command): Command {
  return command
    .option('--check <id-or-name>', 'select this check; repeatable', collect)
    .addOption(new Option('--check_id <id-or-name>').argParser(collect).hideHelp())
    .option('--tag <tag>', 'select the checks with this tag; repeatable', collect)
    .option('--var <name=value>', 'a value for {{ name }}; repeatable', collectVariable)
    .addOption(nowOption());
}

export function withDs(command: Command): Command {
  return command.option('--ds <date>', 'the partition (default: the last complete one)');
}

export function withRange(command: Command): Command {
  return command
    .option('--from <date>', 'the first partition')
    .option('--to <date>', 'the last partition')
    .addOption(
      new Option('--ds <date>', 'one partition, in place of a range').conflicts(['from', 'to']),
    );
}

export function formatOption(...formats: string[]): Option {
  return new Option('--format <format>', 'how to print').choices(formats).default('text');
}

export function withOutput(command: Command, ...moreFormats: string[]): Command {
  return withVerdicts(command.addOption(formatOption('text', 'json', 'junit', ...moreFormats)));
}

/** Adds the flags that decide what results show and which of them fail the command. */
export function withVerdicts(command: Command): Command {
  return command
    .option(
      '--samples <count>',
      'failed rows to show for each check; 0 turns them off',
      wholeNumberUpTo(MAX_SAMPLES),
    )
    .addOption(
      new Option('--fail-on <status>', 'the mildest status that exits with 1')
        .choices(['fail', 'warning'])
        .default('fail'),
    );
}

export function withExplanations(command: Command): Command {
  return command.option('--no-explain', 'do not look for the segments that account for failures');
}

export function withClient(command: Command): Command {
  return command
    .addOption(
      new Option('--url <url>', 'the server (default: the one serving this project)').env(
        'ASSAY_URL',
      ),
    )
    .addOption(configOption())
    .addOption(dataDirOption());
}

/** Adds the flags for the API's address and the server's files. */
export function withListener(command: Command): Command {
  return command
    .option(
      '--port <number>',
      `the API's port; 0 takes a free one (default: ${DEFAULT_PORT})`,
      wholeNumberUpTo(MAX_PORT),
    )
    .option('--host <address>', 'the address to listen on; 0.0.0.0 is all of them', '127.0.0.1')
    .addOption(dataDirOption());
}

export function withApps(command: Command): Command {
  return command
    .option('--only <apps>', `run only some of ${APPS.join(', ')}`, parseAppList)
    .addOption(configOption())
    .addOption(nowOption());
}
