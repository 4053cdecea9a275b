import { isMap, isScalar, isSeq, type Node, parseDocument } from 'yaml';

const NUMBER = /(?<![\w.{])-?\d+(?:\.\d+)?(?![\d.]|e[+-]?\d)\s*([a-z]*)/gi;
const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const KEYS = ['min', 'max', 'must_be', 'tolerance'];

/** A number in the text of a check's condition. */
export interface Level {
  /** Stays the same while the number changes. */
  label: string;
  value: number;
  /** What is written after it, and how many of the result's units one of those is. */
  unit: string;
  scale: number;
  from: number;
  to: number;
}

function levelsAt(text: string, node: unknown, label: string): Level[] {
  const [start, end] = (isScalar(node) || isSeq(node) ? node.range : null) ?? [];
  const written = start === undefined ? '' : text.slice(start, end);
  if (/\bin\b|\{\{/.test(written)) {
    return [];
  }
  const found = [...written.matchAll(NUMBER)];
  return found.map(({ 0: whole, 1: word = '', index }, place) => {
    const digits = whole.slice(0, whole.length - word.length).trimEnd();
    const from = (start ?? 0) + index;
    const unit = word || (written[index + whole.length] === '%' ? '%' : '');
    const scale = word === 'ms' ? 0.001 : (SECONDS[word.charAt(0).toLowerCase()] ?? 1);
    return {
      label: found.length > 1 ? `${label}, ${place === 0 ? 'lower' : 'upper'}` : label,
      value: Number(digits),
      unit,
      scale,
      from,
      to: from + digits.length,
    };
  });
}

/**
 * Found in the text rather than in the check, so that moving one leaves every other character as it
 * was typed.
 */
export function findLevels(text: string): Level[] {
  const { contents } = parseDocument(text, { logLevel: 'silent' });
  const bodies = isMap(contents) ? contents.items.map(({ value }) => value) : [];
  const condition = bodies
    .flatMap((body) =>
      isMap(body) ? ((body.get('condition', true) as Node | undefined) ?? []) : [],
    )
    .at(-1);
  if (!isMap(condition)) {
    return [];
  }
  return [[], ['warn']].flatMap((path) =>
    KEYS.flatMap((key) =>
      levelsAt(text, condition.getIn([...path, key], true), [...path, key].join(' ')),
    ),
  );
}

export function moveLevel(text: string, { from, to }: Level, value: number): string {
  return (
    text.slice(0, from) +
    value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 12 }) +
    text.slice(to)
  );
}
