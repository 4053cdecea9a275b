import type { Result } from '#libs/results';

/** JSON.stringify, with a quicker path for null and for numbers. */
const json = (value: unknown): string =>
  value === null || Number.isFinite(value) ? `${value as number}` : JSON.stringify(value);

/** A key's results share one `group` object, so its JSON is cached. */
const groupTexts = new WeakMap<object, string>();

function groupJson(group: Result['group']): string {
  if (group === null) {
    return 'null';
  }
  let text = groupTexts.get(group);
  if (text === undefined) {
    text = JSON.stringify(group);
    groupTexts.set(group, text);
  }
  return text;
}

/**
 * Formats the results of one check and window as a line of JSON each. The fields that they share
 * are formatted once, which takes half the time of calling JSON.stringify on each result.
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
    const range = expected ? `{"min":${json(expected.min)},"max":${json(expected.max)}}` : 'null';
    lines +=
      `${head}${groupJson(result.group)}${window}${result.status}","reason":${json(reason)},"value":${value}${exact}` +
      `,"score":${json(score)},"expected":${range},"rows_tested":${rows_tested},"message":${json(message)}` +
      `,"sql":null,"samples":${json(samples)},"explanation":null,"duration_ms":${result.duration_ms}}\n`;
  }
  return lines;
}
