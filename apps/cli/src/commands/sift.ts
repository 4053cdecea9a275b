import { existsSync, statSync } from 'node:fs';
import { DataFileError } from '#libs/data-files';
import type { RecordSchema } from '#libs/model';
import {
  type Counters,
  DataQualityError,
  type Finding,
  loadSchema,
  Sifter,
  stringifyJson,
} from '#libs/records';
import { SourceError } from '#libs/sources';
import { counted, groupDigits, oneLine, suggestion } from '#libs/text';
import { ProblemsError } from '#libs/yaml-file';
import { nowOf } from '../arguments.js';
import { EXIT, interruption, UsageError } from '../exit.js';
import { loadProject } from '../project.js';
import { nameOfInput } from '../records/input.js';
import { Output, refuseSameFile } from '../records/output.js';
import { type InputRecord, readRecords } from '../records/read-records.js';
import { Spool } from '../records/spool.js';

export interface SiftOptions {
  input: string;
  valid?: string;
  rejected?: string;
  strict?: boolean;
  option?: Record<string, string>;
  format: 'text' | 'json';
  config?: string;
  now?: string;
}

/** `reference` is a file, `FILE#NAME`, or the name of one of the project's schemas. */
async function findSchema(reference: string, options: SiftOptions): Promise<RecordSchema> {
  const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();
  const [, file = '', name] = /^(.*)#([^#]+)$/.exec(reference) ?? [];
  if (isFile(reference)) {
    return loadSchema(reference);
  }
  if (isFile(file)) {
    return loadSchema(file, name);
  }
  if (/\.(ya?ml|json)(#|$)/i.test(reference)) {
    throw new UsageError(`there is no schema file ${file || reference}`);
  }
  const { schemas, problems } = await loadProject([], options, { connects: false });
  const schema = schemas.get(reference.normalize());
  const isAmbiguous = problems.some(({ message }) =>
    message.startsWith(`duplicate schema "${reference}"`),
  );
  if (schema && !isAmbiguous) {
    return schema;
  }
  if (schema !== undefined || problems.some(({ severity }) => severity === 'error')) {
    throw new ProblemsError(problems);
  }
  throw new UsageError(
    `"${reference}" is neither a file nor a schema's name${suggestion(reference, [...schemas.keys()])}`,
  );
}

const reasonsOf = ({ violations }: Finding): string[] => violations.map(({ message }) => message);
const rejectedLine = (finding: Finding): string =>
  `${stringifyJson({ position: finding.position, reasons: reasonsOf(finding), record: finding.record })}\n`;

function castWarning({ columns }: RecordSchema, name: string): string {
  const type = columns.find((column) => column.name === name)?.type;
  const hint =
    type === 'date' || type === 'timestamp' ? '; time_format says how its times are written' : '';
  return `warning: this is the first value of ${name} that cannot be cast to ${type}${hint}`;
}

function summaryOf(counters: Counters): string {
  const { input, valid, rejected, deduplicated, cells_filled, casts_failed, extra_cells } =
    counters;
  const [kept, refused, replaced] = [valid, rejected, deduplicated].map((count) =>
    groupDigits(String(count)),
  );
  const listed = (counts: Record<string, number>, what: string): string[] =>
    Object.entries(counts).map(([name, count]) => oneLine(`  ${name}: ${counted(count, what)}`));
  return [
    `${counted(input, 'record')}: ${kept} valid, ${refused} rejected, ${replaced} deduplicated`,
    `${counted(cells_filled, 'cell')} filled with null, ${counted(casts_failed, 'cast')} failed, ${counted(extra_cells, 'extra cell')}`,
    ...listed(counters.violations, 'violation'),
    ...listed(counters.casts_failed_in, 'failed cast'),
  ].join('\n');
}

async function siftInto(
  schema: RecordSchema,
  sifter: Sifter,
  options: SiftOptions,
  outputs: (Output | undefined)[],
  signal: AbortSignal,
): Promise<void> {
  const [valid, rejected] = outputs;
  const spool = valid && sifter.reorders ? new Spool() : null;
  const consume = async (records: InputRecord[]): Promise<void> => {
    const kept: string[] = [];
    const refused: string[] = [];
    try {
      for (const one of records) {
        const sifted =
          'record' in one
            ? sifter.push(one.record, one.position)
            : sifter.pushUnreadable(one.text, one.fault, one.position);
        if (sifted.rejected) {
          refused.push(rejectedLine(sifted.rejected));
        } else if (valid) {
          kept.push(`${stringifyJson(sifted.valid)}\n`);
        }
      }
    } catch (error) {
      // Kept as it is: on its way out of a source it would become that source's error.
      stop = error as Error;
      throw error;
    }
    spool?.add(kept);
    await Promise.all([
      rejected?.write(refused.join('')),
      spool ? null : valid?.write(kept.join('')),
    ]);
  };
  let stop: Error | undefined;
  try {
    await readRecords(
      { path: options.input, options: options.option ?? {} },
      schema,
      consume,
      signal,
    );
    for (const piece of spool?.read(sifter.order()) ?? []) {
      await valid?.write(piece);
    }
  } catch (error) {
    const isInputsFault =
      error instanceof DataFileError || (error instanceof SourceError && error.fault === 'client');
    throw stop ?? (isInputsFault ? new UsageError(error.message) : error);
  } finally {
    spool?.close();
  }
}

export async function sift(reference: string, options: SiftOptions): Promise<void> {
  const found = await findSchema(reference, options);
  const schema: RecordSchema =
    options.strict && !found.isStrict
      ? { ...found, isStrict: true, extraColumns: 'reject' }
      : found;
  const paths: [string, string | undefined][] = [
    ['--valid', options.valid],
    ['--rejected', options.rejected],
  ];
  await refuseSameFile([['--input', options.input], ...paths]);
  const log = (position: number, text: string): unknown =>
    process.stderr.write(`${oneLine(`${nameOfInput(options.input)}:${position}: ${text}`)}\n`);
  const sifter = new Sifter(schema, {
    now: nowOf(options),
    onAlert: (finding) => log(finding.position, reasonsOf(finding).join('; ')),
    onFailedCast: (name, position) => log(position, castWarning(schema, name)),
  });

  const signal = interruption();
  const outputs: (Output | undefined)[] = [];
  try {
    for (const [flag, path] of paths) {
      outputs.push(path === undefined ? undefined : await Output.open(flag, path, true));
    }
    await siftInto(schema, sifter, options, outputs, signal);
    signal.throwIfAborted();
    for (const output of outputs) {
      await output?.close();
    }
  } catch (error) {
    if (!signal.aborted && !(error instanceof DataQualityError)) {
      throw error;
    }
    if (error instanceof DataQualityError) {
      process.stderr.write(`assay: ${oneLine(error.message)}; no file was written\n`);
    }
    process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.failed;
    return;
  } finally {
    for (const output of outputs) {
      await output?.discard();
    }
  }
  const { counters } = sifter;
  if (counters.input === 0) {
    process.stderr.write(`assay: warning: ${nameOfInput(options.input)} has no records\n`);
  }
  const summary =
    options.format === 'json'
      ? JSON.stringify({ schema: schema.name, ...counters })
      : summaryOf(counters);
  (paths.some(([, path]) => path === '-') ? process.stderr : process.stdout).write(`${summary}\n`);
  process.exitCode = Object.keys(counters.violations).length > 0 ? EXIT.failed : EXIT.ok;
}
