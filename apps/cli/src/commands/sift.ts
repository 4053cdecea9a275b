import { existsSync, statSync } from 'node:fs';
import { DataFileError } from '#libs/data-files';
import type { RecordSchema } from '#libs/model';
import { DataQualityError, type Finding, loadSchema, Sifter, stringifyJson } from '#libs/records';
import { SourceError } from '#libs/sources';
import { oneLine, suggestion } from '#libs/text';
import { ProblemsError } from '#libs/yaml-file';
import { nowOf } from '../arguments.js';
import { EXIT, interruptSignal, UsageError } from '../exit.js';
import { loadProject } from '../project.js';
import { nameOfInput } from '../records/input.js';
import { Output, refuseSameFile } from '../records/output.js';
import { type InputRecord, readRecords } from '../records/read-records.js';
import { Spool } from '../records/spool.js';
import { castWarning, siftSummary } from '../report/sift-text.js';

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

/** The files of `--valid` and `--rejected`. Each is absent if its flag is. */
interface SiftOutputs {
  valid?: Output;
  rejected?: Output;
}

interface SiftedLines {
  validLines: string[];
  rejectedLines: string[];
}

function isFile(path: string): boolean {
  return existsSync(path) && !statSync(path).isDirectory();
}

/** `reference` is a file, `FILE#NAME`, or the name of one of the project's schemas. */
async function findSchema(reference: string, options: SiftOptions): Promise<RecordSchema> {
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

function reasonsOf({ violations }: Finding): string[] {
  return violations.map(({ message }) => message);
}

function rejectedLine(finding: Finding): string {
  const { position, record } = finding;
  return `${stringifyJson({ position, reasons: reasonsOf(finding), record })}\n`;
}

function createSifter(schema: RecordSchema, options: SiftOptions): Sifter {
  const log = (position: number, text: string): void => {
    const line = oneLine(`${nameOfInput(options.input)}:${position}: ${text}`);
    process.stderr.write(`${line}\n`);
  };
  return new Sifter(schema, {
    now: nowOf(options),
    onAlert: (finding) => log(finding.position, reasonsOf(finding).join('; ')),
    onFailedCast: (name, position) => log(position, castWarning(schema, name)),
  });
}

/**
 * Sifts a batch of records into lines. The valid ones are serialised only if they have an output.
 */
function siftBatch(
  sifter: Sifter,
  records: readonly InputRecord[],
  outputs: SiftOutputs,
): SiftedLines {
  const validLines: string[] = [];
  const rejectedLines: string[] = [];
  for (const input of records) {
    const sifted =
      'record' in input
        ? sifter.push(input.record, input.position)
        : sifter.pushUnreadable(input.text, input.fault, input.position);
    if (sifted.rejected) {
      rejectedLines.push(rejectedLine(sifted.rejected));
    } else if (outputs.valid) {
      validLines.push(`${stringifyJson(sifted.valid)}\n`);
    }
  }
  return { validLines, rejectedLines };
}

function isInputError(error: unknown): error is Error {
  return (
    error instanceof DataFileError || (error instanceof SourceError && error.fault === 'client')
  );
}

async function siftInto(
  schema: RecordSchema,
  sifter: Sifter,
  options: SiftOptions,
  outputs: SiftOutputs,
  signal: AbortSignal,
): Promise<void> {
  const { valid, rejected } = outputs;
  // If the sifter reorders records, the valid ones wait in a spool until the input has ended.
  const spool = valid && sifter.reorders ? new Spool() : null;
  let sifterError: Error | undefined;

  const consume = async (records: InputRecord[]): Promise<void> => {
    let batch: SiftedLines;
    try {
      batch = siftBatch(sifter, records, outputs);
    } catch (error) {
      // The original is kept, because a source that the error passes through wraps it as its own.
      sifterError = error as Error;
      throw error;
    }
    spool?.add(batch.validLines);
    await Promise.all([
      rejected?.write(batch.rejectedLines.join('')),
      spool ? null : valid?.write(batch.validLines.join('')),
    ]);
  };

  try {
    const input = { path: options.input, options: options.option ?? {} };
    await readRecords(input, schema, consume, signal);
    for (const chunk of spool?.read(sifter.order()) ?? []) {
      await valid?.write(chunk);
    }
  } catch (error) {
    throw sifterError ?? (isInputError(error) ? new UsageError(error.message) : error);
  } finally {
    spool?.close();
  }
}

/** Sifts into the output files, which are replaced only if the whole input has been sifted. */
async function siftToFiles(
  schema: RecordSchema,
  sifter: Sifter,
  options: SiftOptions,
  signal: AbortSignal,
): Promise<void> {
  const outputs: SiftOutputs = {};
  const isWhole = true;
  try {
    if (options.valid !== undefined) {
      outputs.valid = await Output.open('--valid', options.valid, isWhole);
    }
    if (options.rejected !== undefined) {
      outputs.rejected = await Output.open('--rejected', options.rejected, isWhole);
    }
    await siftInto(schema, sifter, options, outputs, signal);
    signal.throwIfAborted();
    await outputs.valid?.close();
    await outputs.rejected?.close();
  } finally {
    await outputs.valid?.discard();
    await outputs.rejected?.discard();
  }
}

function printSummary(schema: RecordSchema, { counters }: Sifter, options: SiftOptions): void {
  if (counters.input === 0) {
    process.stderr.write(`assay: warning: ${nameOfInput(options.input)} has no records\n`);
  }
  const summary =
    options.format === 'json'
      ? JSON.stringify({ schema: schema.name, ...counters })
      : siftSummary(counters);
  const stdoutHasRecords = options.valid === '-' || options.rejected === '-';
  const stream = stdoutHasRecords ? process.stderr : process.stdout;
  stream.write(`${summary}\n`);
}

/** `assay sift`: validates and normalises records, and sets the invalid ones aside. */
export async function sift(reference: string, options: SiftOptions): Promise<void> {
  const found = await findSchema(reference, options);
  const schema: RecordSchema =
    options.strict && !found.isStrict
      ? { ...found, isStrict: true, extraColumns: 'reject' }
      : found;
  await refuseSameFile([
    ['--input', options.input],
    ['--valid', options.valid],
    ['--rejected', options.rejected],
  ]);
  const sifter = createSifter(schema, options);

  const signal = interruptSignal();
  try {
    await siftToFiles(schema, sifter, options, signal);
  } catch (error) {
    if (error instanceof DataQualityError) {
      process.stderr.write(`assay: ${oneLine(error.message)}; no file was written\n`);
    } else if (!signal.aborted) {
      throw error;
    }
    process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.failed;
    return;
  }

  printSummary(schema, sifter, options);
  const hasViolations = Object.keys(sifter.counters.violations).length > 0;
  process.exitCode = hasViolations ? EXIT.failed : EXIT.ok;
}
