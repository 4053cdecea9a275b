import type { Result } from '#libs/results';

const json = (value: unknown): string =>
  value === null || Number.isFinite(value) ? `${value as number}` : JSON.stringify(value);

/** A key's results share one object. */
const groups = new WeakMap<object, string>();

function groupJson(group: Result['group']): string {
  if (group === null) {
    return 'null';
  }
  let text = groups.get(group);
  if (text === undefined) {
    groups.set(group, (text = JSON.stringify(group)));
  }
  return text;
}

/**
 * The results of one check and window, a line of JSON each. What they share is written once, which
 * takes half the time of JSON.stringify on each.
 */
export function resultLines(evaluations: readonly { result: Result }[]): string {
  const first = evaluations[0]?.result;
  if (!first) {
    return '';
  }
  const head = `{"check_id":"${first.check_id}","name":${json(first.name)},"ds":null,"group":`;
  const window = `,"window_start":${json(first.window_start)},"window_end":${json(first.window_end)},"status":"`;
  let lines = '';
  for (const { result } of evaluations) {
    const { reason, value, exact_value, score, expected, rows_tested, message, samples } = result;
    const exact = exact_value === undefined ? '' : `,"exact_value":"${exact_value}"`;
    const range = expected && `{"min":${json(expected.min)},"max":${json(expected.max)}}`;
    lines +=
      `${head}${groupJson(result.group)}${window}${result.status}","reason":${json(reason)},"value":${value}${exact}` +
      `,"score":${json(score)},"expected":${range},"rows_tested":${rows_tested},"message":${json(message)}` +
      `,"sql":null,"samples":${json(samples)},"explanation":null,"duration_ms":${result.duration_ms}}\n`;
  }
  return lines;
}
