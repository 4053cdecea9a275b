import { isMap, isScalar, isSeq, parseDocument } from 'yaml';

/** A whole number or decimal that is not part of a name, and the word after it, such as "hours". */
const NUMBER = /(?<![\w.{])-?\d+(?:\.\d+)?(?![\d.]|e[+-]?\d)\s*([a-z]*)/gi;
/** Seconds in a unit of time, by the unit's first letter. */
const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const KEYS = ['min', 'max', 'must_be', 'tolerance'];

/** A number in the text of a check's condition. */
export interface Level {
  /** Stays the same while the number changes. */
  label: string;
  value: number;
  /** What is written after the number, such as "%" or "hours". */
  unit: string;
  /** One `unit` in the result's units: 3600 for hours, since results are in seconds. */
  scale: number;
  /** The offsets of the number in the text. */
  from: number;
  to: number;
}

function levelsAt(text: string, node: unknown, label: string): Level[] {
  if (!(isScalar(node) || isSeq(node)) || !node.range) {
    return [];
  }
  const [start, end] = node.range;
  const written = text.slice(start, end);
  // A list of values, or a template with a variable, has no number to slide.
  if (/\bin\b|\{\{/.test(written)) {
    return [];
  }

  const matches = [...written.matchAll(NUMBER)];
  return matches.map((match, position) => {
    const [whole, word = ''] = match;
    const { index } = match;
    const bound = position === 0 ? 'lower' : 'upper';
    const digits = whole.slice(0, whole.length - word.length).trimEnd();
    const from = start + index;
    const unit = word || (written[index + whole.length] === '%' ? '%' : '');
    const scale = word === 'ms' ? 0.001 : (SECONDS[word.charAt(0).toLowerCase()] ?? 1);
    return {
      label: matches.length > 1 ? `${label}, ${bound}` : label,
      value: Number(digits),
      unit,
      scale,
      from,
      to: from + digits.length,
    };
  });
}

/**
 * Finds the levels in the text rather than in the parsed check, so that moving one leaves every
 * other character as it was typed.
 */
export function findLevels(text: string): Level[] {
  const { contents } = parseDocument(text, { logLevel: 'silent' });
  const bodies = isMap(contents) ? contents.items.map(({ value }) => value) : [];
  const condition = bodies
    .filter((body) => isMap(body))
    .map((body): unknown => body.get('condition', true))
    .findLast((node) => node !== undefined && node !== null);
  if (!isMap(condition)) {
    return [];
  }

  const paths = [...KEYS.map((key) => [key]), ...KEYS.map((key) => ['warn', key])];
  return paths.flatMap((path) => levelsAt(text, condition.getIn(path, true), path.join(' ')));
}

export function moveLevel(text: string, { from, to }: Level, value: number): string {
  return (
    text.slice(0, from) +
    value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 12 }) +
    text.slice(to)
  );
}
