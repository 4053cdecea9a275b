import { type Command, Option } from 'commander';
import type { SiftOptions } from '../commands/sift.js';
import type { StreamOptions } from '../commands/stream.js';
import {
  collect,
  collectVariable,
  formatOption,
  withProject,
  withProjectFile,
  withSelection,
  withVerdicts,
} from '../options.js';

const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  $ ${line}`).join('\n')}`;

function registerStream(program: Command): void {
  withVerdicts(withSelection(withProject(program.command('stream'))))
    .description('replay events through stream checks, with no server; prints one result a line')
    .requiredOption(
      '--input <file>',
      'JSON Lines; - is stdin. Repeat it as STREAM=FILE to give streams their own',
      collect,
    )
    .option('--rejected <file>', 'where unparsable and invalid events go, with their reasons')
    .option('--encoding <name>', 'of an input that is not Unicode, such as windows-1250')
    .addHelpText(
      'after',
      examples(
        'assay stream --input events.jsonl',
        'assay stream --input bus.sensors=a.jsonl --input bus.orders=b.jsonl.gz',
      ),
    )
    .action(async (paths: string[], options: StreamOptions) =>
      (await import('../commands/stream.js')).stream(paths, options),
    );
}

function registerSift(program: Command): void {
  withProjectFile(program.command('sift'))
    .description('validate and normalise records, and set the invalid ones aside')
    .argument('<schema>', "a schema's name, or its file; FILE#NAME if that has several")
    .addOption(
      new Option(
        '--input <file>',
        'JSON Lines, JSON, CSV, xlsx or Parquet; - is JSON on stdin',
      ).makeOptionMandatory(),
    )
    .option('--valid <file>', 'where the valid records go, as JSON Lines; - is stdout')
    .option('--rejected <file>', 'where the others go, with their reasons; - is stdout')
    .option('--strict', 'act as if the schema had mode: strict')
    .option(
      '--option <name=value>',
      'how to read the input, such as encoding=windows-1250; repeatable',
      collectVariable,
    )
    .addOption(formatOption('text', 'json'))
    .addHelpText(
      'after',
      examples('assay sift prices --input prices.csv --valid good.jsonl --rejected bad.jsonl'),
    )
    .action(async (schema: string, options: SiftOptions) =>
      (await import('../commands/sift.js')).sift(schema, options),
    );
}

/** Adds `assay stream` and `assay sift`. Each loads its code only when it runs. */
export function registerRecordCommands(program: Command): Command {
  registerStream(program);
  registerSift(program);
  return program;
}
