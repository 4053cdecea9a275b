import type { StreamSourceConfig } from '#libs/config';
import { DataFileError } from '#libs/data-files';
import { refuseMistypedVariables, type StreamCheck, taskFor } from '#libs/engine';
import { type Check, dataSourceOf, withSampleLimit } from '#libs/model';
import { stringifyJson } from '#libs/records';
import { summarize, tally } from '#libs/results';
import { groupedBy, type Sink, StreamProcessor } from '#libs/streams';
import { oneLine } from '#libs/text';
import { hasErrors, ProblemsError } from '#libs/yaml-file';
import { clockOf, referencesOf, select } from '../arguments.js';
import { EXIT, interruption, UsageError } from '../exit.js';
import type { OutputOptions, ProjectOptions, SelectionOptions } from '../options.js';
import { loadProject, printProblems } from '../project.js';
import { nameOfInput, openInput, pathsOf } from '../records/input.js';
import { Output, refuseSameFile } from '../records/output.js';
import { type Replay, replay } from '../records/replay.js';
import { resultLines } from '../records/result-line.js';
import { StreamAlerts } from '../records/stream-alerts.js';
import { countLines } from '../records/stream-counts.js';
import { exitCodeOf } from '../report/report.js';
import { summaryLine } from '../report/text.js';

export interface StreamOptions
  extends ProjectOptions, SelectionOptions, Pick<OutputOptions, 'failOn' | 'samples'> {
  input: string[];
  rejected?: string;
  encoding?: string;
}

const MOST_SAMPLED_WINDOWS = 20;
const MOST_LOGGED_EVENTS = 5;

const isStreamCheck = (check: Check): check is StreamCheck => check.query.type === 'stream';
const note = (line: string): unknown => process.stderr.write(`${oneLine(line)}\n`);

function streamChecks(selected: readonly Check[], options: StreamOptions): StreamCheck[] {
  const references = referencesOf(options);
  const named = selected.find(
    (check) =>
      !isStreamCheck(check) &&
      references.some((one) => one === check.name || one.toLowerCase() === check.id),
  );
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

export async function stream(paths: string[], options: StreamOptions): Promise<void> {
  const clock = clockOf(options);
  const { config, declarations, problems } = await loadProject(paths, options, {
    now: clock.now(),
    connects: false,
  });
  if (hasErrors(problems)) {
    throw new ProblemsError(problems);
  }
  printProblems(problems);
  const checks = streamChecks(
    select(
      declarations.flatMap(({ check }) => check ?? []),
      options,
    ),
    options,
  );
  const variables = options.var ?? {};
  for (const check of checks) {
    taskFor(check, null, clock.now(), variables);
  }
  refuseMistypedVariables(checks, variables);

  const stop = new AbortController();
  const interrupted = interruption();
  const signal = AbortSignal.any([stop.signal, interrupted]);
  const monitors = [...groupedBy(checks, dataSourceOf).values()].map((own) => {
    const source = config.streams.get(own[0]?.query.source ?? '') as StreamSourceConfig;
    return new StreamProcessor(own, {
      source,
      clock,
      variables,
      signal,
      mostSampled: MOST_SAMPLED_WINDOWS,
    });
  });
  const pathOf = pathsOf(
    options.input,
    monitors.map(({ name }) => name),
    config.streams,
  );
  const byPath = groupedBy(monitors, ({ name }) => pathOf.get(name) ?? '');
  if (options.rejected === '-') {
    throw new UsageError('--rejected: stdout has the results; name a file');
  }
  await refuseSameFile([
    ...[...byPath.keys()].map((path): [string, string] => ['--input', path]),
    ['--rejected', options.rejected],
  ]);
  const inputs = await Promise.all(
    [...byPath].map(async ([path, own]) => ({ path, monitors: own, bytes: await openInput(path) })),
  );
  signal.addEventListener('abort', () => inputs.forEach(({ bytes }) => bytes.destroy()));
  const rejected =
    options.rejected === undefined
      ? null
      : await Output.open('--rejected', options.rejected, false);

  const summary = summarize([]);
  const alerts = new StreamAlerts(checks);
  const stdout = await Output.open('', '-', false);
  const sink: Sink = async (lot) => {
    signal.throwIfAborted();
    const broken = lot.findIndex(
      ({ check, evaluations }) =>
        check.isCritical && evaluations.some(({ result }) => result.status === 'error'),
    );
    const shown = broken < 0 ? lot : lot.slice(0, broken + 1);
    for (const { evaluations } of shown) {
      for (const { result } of evaluations) {
        tally(summary, result);
      }
    }
    await stdout.write(shown.map(({ evaluations }) => resultLines(evaluations)).join(''));
    alerts.linesFor(shown).forEach(note);
    const { check, evaluations = [] } = lot[broken] ?? {};
    const cause = evaluations.find(({ result }) => result.status === 'error')?.result.message;
    if (check) {
      throw new Error(
        oneLine(`the critical check "${check.name}" on ${dataSourceOf(check)} broke: ${cause}`),
      );
    }
  };
  const run = async (input: Pick<Replay, 'path' | 'bytes' | 'monitors'>): Promise<void> => {
    let logged = 0;
    const deflect = async (): Promise<void> => {
      const found = input.monitors.flatMap((monitor) => monitor.takeRejections());
      for (const { position, reasons } of found) {
        if ((logged += 1) <= MOST_LOGGED_EVENTS) {
          note(`${nameOfInput(input.path)}:${position}: ${reasons.join('; ')}`);
        }
      }
      const from = inputs.length > 1 ? { input: nameOfInput(input.path) } : {};
      const lines = rejected
        ? found.map(
            ({ position, reasons, record }) =>
              `${stringifyJson({ ...from, position, reasons, record })}\n`,
          )
        : [];
      await rejected?.write([...new Set(lines)].join(''));
    };
    try {
      await replay({ ...input, encoding: options.encoding, sink, deflect });
    } catch (error) {
      // An input that cannot be read breaks its own streams, and no others.
      if (signal.aborted || !(error instanceof DataFileError)) {
        throw error;
      }
      for (const monitor of input.monitors) {
        await monitor.fail(error.message, sink);
      }
      await deflect();
    }
  };

  await Promise.all(inputs.map((input) => run(input).catch((error: unknown) => stop.abort(error))));
  await Promise.all([rejected?.close(), ...monitors.map((monitor) => monitor.close())]);
  monitors.flatMap(countLines).forEach(note);
  note(summaryLine(summary));
  if (stop.signal.aborted && !interrupted.aborted) {
    throw stop.signal.reason;
  }
  process.exitCode = interrupted.aborted ? EXIT.interrupted : exitCodeOf(summary, options.failOn);
}
