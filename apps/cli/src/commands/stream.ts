import type { Config, StreamSourceConfig } from '#libs/config';
import { DataFileError } from '#libs/data-files';
import { refuseMistypedVariables, type StreamCheck, taskFor } from '#libs/engine';
import { type Check, dataSourceOf, withSampleLimit } from '#libs/model';
import { summarize } from '#libs/results';
import type { Variables } from '#libs/sql';
import { groupedBy, type Sink, StreamProcessor } from '#libs/streams';
import type { Clock } from '#libs/time';
import { clockOf } from '../arguments.js';
import { EXIT, interruptSignal, UsageError } from '../exit.js';
import type { OutputOptions, ProjectOptions, SelectionOptions } from '../options.js';
import { checksOf, loadValidProject } from '../project.js';
import { nameOfInput, openInput, pathsOf } from '../records/input.js';
import { Output, refuseSameFile } from '../records/output.js';
import { type Replay, replay } from '../records/replay.js';
import { countLines } from '../records/stream-counts.js';
import { exitCodeOf } from '../report/report.js';
import { printingSink, printNote, RejectionLog } from '../report/stream-output.js';
import { summaryLine } from '../report/text.js';
import { isReferenced, referencesOf, selectChecks } from '../selection.js';

export interface StreamOptions
  extends ProjectOptions, SelectionOptions, Pick<OutputOptions, 'failOn' | 'samples'> {
  input: string[];
  rejected?: string;
  encoding?: string;
}

/** An open input, and the processors of the streams that it feeds. */
interface StreamInput {
  path: string;
  bytes: Replay['bytes'];
  processors: StreamProcessor[];
}

const MAX_SAMPLED_WINDOWS = 20;

function isStreamCheck(check: Check): check is StreamCheck {
  return check.query.type === 'stream';
}

/** Leaves out the checks that are not on streams. It is an error if `--check` names one of them. */
function keepStreamChecks(selected: readonly Check[], options: StreamOptions): StreamCheck[] {
  const references = referencesOf(options);
  const named = selected.find((check) => !isStreamCheck(check) && isReferenced(check, references));
  if (named) {
    throw new UsageError(`"${named.name}" is not a stream check; run it with assay scan`);
  }
  const checks = selected
    .map((check) => withSampleLimit(check, options.samples))
    .filter(isStreamCheck);
  if (checks.length === 0) {
    throw new UsageError('no stream checks were found');
  }
  return checks;
}

function validateVariables(checks: readonly Check[], variables: Variables, clock: Clock): void {
  // Making a task throws if a variable is missing or of the wrong type.
  for (const check of checks) {
    taskFor(check, null, clock.now(), variables);
  }
  refuseMistypedVariables(checks, variables);
}

/** Creates one processor for each stream that the checks watch. */
function createProcessors(
  checks: readonly StreamCheck[],
  config: Config,
  context: { clock: Clock; variables: Variables; signal: AbortSignal },
): StreamProcessor[] {
  const byStream = groupedBy(checks, dataSourceOf);
  return [...byStream.values()].map((streamChecks) => {
    const source = config.streams.get(streamChecks[0]?.query.source ?? '') as StreamSourceConfig;
    return new StreamProcessor(streamChecks, {
      ...context,
      source,
      mostSampled: MAX_SAMPLED_WINDOWS,
    });
  });
}

async function openInputs(
  allProcessors: readonly StreamProcessor[],
  config: Config,
  options: StreamOptions,
): Promise<StreamInput[]> {
  const streamNames = allProcessors.map(({ name }) => name);
  const pathByStream = pathsOf(options.input, streamNames, config.streams);
  const byPath = groupedBy(allProcessors, ({ name }) => pathByStream.get(name) ?? '');

  if (options.rejected === '-') {
    throw new UsageError('--rejected: stdout has the results; name a file');
  }
  const inputFlags = [...byPath.keys()].map((path): [flag: string, path: string] => [
    '--input',
    path,
  ]);
  await refuseSameFile([...inputFlags, ['--rejected', options.rejected]]);

  return Promise.all(
    [...byPath].map(async ([path, processors]) => ({
      path,
      processors,
      bytes: await openInput(path),
    })),
  );
}

async function replayInput(
  { path, bytes, processors }: StreamInput,
  rejections: RejectionLog,
  { encoding, sink, signal }: { encoding?: string; sink: Sink; signal: AbortSignal },
): Promise<void> {
  const writeDeadLetters = (): Promise<void> => rejections.collectFrom(processors);
  try {
    await replay({ path, bytes, processors, encoding, sink, writeDeadLetters });
  } catch (error) {
    if (signal.aborted || !(error instanceof DataFileError)) {
      throw error;
    }
    // An input that cannot be read fails its own streams, and no others.
    for (const processor of processors) {
      await processor.fail(error.message, sink);
    }
    await writeDeadLetters();
  }
}

/** `assay stream`: replays events from files or stdin through stream checks, with no server. */
export async function stream(paths: string[], options: StreamOptions): Promise<void> {
  const clock = clockOf(options);
  const project = await loadValidProject(paths, options, { now: clock.now(), connects: false });
  const checks = keepStreamChecks(selectChecks(checksOf(project), options), options);
  const variables = options.var ?? {};
  validateVariables(checks, variables, clock);

  // An error in the replay of one input stops the others, as Ctrl-C does.
  const failure = new AbortController();
  const interrupted = interruptSignal();
  const signal = AbortSignal.any([failure.signal, interrupted]);
  const processors = createProcessors(checks, project.config, { clock, variables, signal });
  const inputs = await openInputs(processors, project.config, options);
  signal.addEventListener('abort', () => inputs.forEach(({ bytes }) => bytes.destroy()));

  const isWhole = false;
  const rejectedFile =
    options.rejected === undefined
      ? null
      : await Output.open('--rejected', options.rejected, isWhole);
  const stdout = await Output.open('', '-', isWhole);
  const summary = summarize([]);
  const sink = printingSink(checks, stdout, summary, signal);

  await Promise.all(
    inputs.map(async (input) => {
      const rejections = new RejectionLog(nameOfInput(input.path), rejectedFile, {
        namesInput: inputs.length > 1,
      });
      try {
        await replayInput(input, rejections, { encoding: options.encoding, sink, signal });
      } catch (error) {
        failure.abort(error);
      }
    }),
  );
  await Promise.all([rejectedFile?.close(), ...processors.map((processor) => processor.close())]);

  processors.flatMap(countLines).forEach(printNote);
  printNote(summaryLine(summary));
  if (failure.signal.aborted && !interrupted.aborted) {
    throw failure.signal.reason;
  }
  process.exitCode = interrupted.aborted ? EXIT.interrupted : exitCodeOf(summary, options.failOn);
}
