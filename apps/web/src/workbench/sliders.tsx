import { type ReactNode, useMemo, useState } from 'react';
import { roundTicks } from '../charts/point';
import { formatNumber } from '../parts/format';
import { findLevels, type Level, moveLevel } from './levels';

/**
 * The range ignores the lowest and the highest twentieth, so that outliers do not coarsen the
 * steps.
 */
const OUTLIER_DIVISOR = 20;
const LEAST_STEPS = 100;

/** A round range and step that cover `start` and the usual `numbers`, with a margin. */
function trackFor(
  start: number,
  numbers: readonly number[],
): { min: number; max: number; step: number } {
  const sorted = numbers.toSorted((a, b) => a - b);
  const outliers = Math.floor(sorted.length / OUTLIER_DIVISOR);
  const usual = sorted.slice(outliers, sorted.length - outliers);

  const low = Math.min(start, usual[0] ?? start);
  const high = Math.max(start, usual.at(-1) ?? start);
  const margin = (high - low || Math.abs(high) || 10) / 2;
  const ticks = roundTicks(low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin);
  const min = ticks[0] ?? 0;
  const max = ticks.at(-1) ?? 1;

  const step = 10 ** Math.floor(Math.log10((max - min) / LEAST_STEPS));
  const isIntegral = numbers.length > 0 && [start, ...usual].every(Number.isInteger);
  return { min, max, step: isIntegral ? Math.max(1, step) : step };
}

function Slider({
  level,
  numbers,
  onMove,
}: {
  level: Level;
  numbers: readonly number[];
  onMove: (value: number) => void;
}): ReactNode {
  // The track is laid out around the first value, so that it does not shift during a drag.
  const [start] = useState(level.value);
  const scaled = numbers.map((number) => number / level.scale);
  const { min, max, step } = trackFor(start, scaled);
  return (
    <label className="slider">
      <code>{level.label}</code>
      <input
        type="range"
        aria-label={level.label}
        min={Math.min(
          level.label.endsWith('tolerance') ? 0 : min,
          Math.floor(level.value / step) * step,
        )}
        max={Math.max(max, level.value)}
        step={step}
        value={level.value}
        onChange={(event) => onMove(event.target.valueAsNumber)}
      />
      <output>
        {formatNumber(level.value)}
        {level.unit === '%' ? '%' : ` ${level.unit}`}
      </output>
    </label>
  );
}

/** A slider for each number of the condition. `numbers` are what those are compared with. */
export function Sliders({
  text,
  numbers,
  onChange,
}: {
  text: string;
  numbers: readonly number[];
  onChange: (text: string) => void;
}): ReactNode {
  const levels = useMemo(() => findLevels(text), [text]);
  return levels.map((level) => (
    <Slider
      key={level.label}
      level={level}
      numbers={numbers}
      onMove={(value) => onChange(moveLevel(text, level, value))}
    />
  ));
}
