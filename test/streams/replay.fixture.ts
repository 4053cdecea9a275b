import { stringifyJson } from '#libs/records';
import { StreamProcessor } from '#libs/streams';
import { TestClock } from '../support/clock.js';
import { loadProject } from '../support/project.js';

export const STREAM = {
  type: 'stream',
  data_source_id: 'bus.readings',
  time_column: 't',
  window: '10s',
};

export const onStream = (query = {}, rest = {}) => ({ query: { ...STREAM, ...query }, ...rest });
export const textOf = (event) => (typeof event === 'string' ? event : stringifyJson(event));

export async function loadStream(checks, source = {}) {
  const sources = { bus: { type: 'nats', ...source } };
  const project = await loadProject({ 'assay.yml': { checks: 'c.yml', sources }, 'c.yml': checks });
  if (project.problems.length > 0) {
    throw new Error(project.problems.join('\n'));
  }
  const options = { source: project.config.streams.get('bus'), clock: new TestClock() };
  return () => new StreamProcessor(project.checks, options);
}

/** Collects what a processor judges. */
export function collector() {
  const verdicts = [];
  const results = () =>
    verdicts.flatMap(({ evaluations }) =>
      evaluations.map(({ result }) => ({ ...result, duration_ms: 0 })),
    );
  return { verdicts, results, sink: async (judged) => void verdicts.push(...judged) };
}

/**
 * Runs events through a processor to their end, judging what has closed after every `step` of them.
 */
export async function run(processor, events, step = Infinity) {
  const { verdicts, results, sink } = collector();
  for (const [index, event] of events.entries()) {
    processor.push(textOf(event), index + 1);
    if ((index + 1) % step === 0) {
      await processor.drain(sink);
    }
  }
  await processor.finish(sink);
  await processor.close();
  return {
    verdicts,
    results: results(),
    counts: processor.report()[0],
    rejections: processor.takeDeadLetters(),
  };
}

export const replay = async (checks, events, source = {}) =>
  run((await loadStream(checks, source))(), events);

export const at = (...times) => times.map((t) => ({ t }));
export const brief = (results) =>
  results.map((one) => [one.window_start, one.window_end, one.value]);
