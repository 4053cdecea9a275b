import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Soda's flags with several letters after one dash, which are rewritten before they are parsed. */
const SODA_FLAGS = ['-srf', '-ds', '-sc'];

function optionLines(command, option) {
  const value = option.required || option.optional ? ` VALUE${option.variadic ? '...' : ''}` : '';
  const flag = `${command} ${option.long}`;
  return [
    ...[option.short, option.long].filter(Boolean).map((name) => `${command} ${name}${value}`),
    ...(option.argChoices ?? []).map((choice) => `${flag} = ${choice}`),
    ...(option.defaultValue === undefined ? [] : [`${flag} defaults to ${option.defaultValue}`]),
    ...(option.envVar ? [`${flag} is read from ${option.envVar}`] : []),
    ...(option.mandatory ? [`${command} requires ${option.long}`] : []),
  ];
}

function commandLines(command, name) {
  return [
    name,
    ...command.registeredArguments.flatMap(({ required, variadic }, index) => [
      `${name} argument ${index + 1}${variadic ? '...' : ''}`,
      ...(required ? [`${name} requires argument ${index + 1}`] : []),
    ]),
    ...command.options.flatMap((option) => optionLines(name, option)),
    ...command.commands.flatMap((child) => commandLines(child, `${name} ${child.name()}`)),
  ];
}

/**
 * `assay soda` builds its parser only when it runs, so this takes the parser as it is about to
 * parse.
 */
async function sodaLines(checkout, runSoda) {
  const { Command } = createRequire(join(checkout, 'package.json'))('commander');
  const { parseAsync } = Command.prototype;
  const lines = [];
  Command.prototype.parseAsync = async function (words) {
    lines.push(...commandLines(this, 'assay soda'));
    lines.push(...SODA_FLAGS.map((flag, index) => `assay soda ${flag} stands for ${words[index]}`));
  };
  try {
    await runSoda(SODA_FLAGS);
  } finally {
    Command.prototype.parseAsync = parseAsync;
  }
  return lines;
}

/** `load` imports a module of the checkout's apps/cli/src. */
export async function commandSurface(checkout, load) {
  const { assayProgram } = await load('program');
  const { runSoda } = await load('soda/program');
  const { EXIT } = await load('exit');
  return [
    ...commandLines(assayProgram(), 'assay'),
    ...(await sodaLines(checkout, runSoda)),
    ...Object.entries(EXIT).map(([name, code]) => `exit code ${name} = ${code}`),
  ];
}
