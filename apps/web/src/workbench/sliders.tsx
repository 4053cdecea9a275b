import { type ReactNode, useMemo, useState } from 'react';
import { roundTicks } from '../charts/point';
import { formatNumber } from '../parts/format';
import { findLevels, type Level, moveLevel } from './levels';

function Slider({
  level,
  numbers,
  onMove,
}: {
  level: Level;
  numbers: readonly number[];
  onMove: (value: number) => void;
}): ReactNode {
  // Where it stood at first stays within reach, so that the track does not shift under the hand.
  const [start] = useState(level.value);
  // One wild day must not make every step too coarse for the rest.
  const sorted = numbers.map((number) => number / level.scale).sort((a, b) => a - b);
  const wild = Math.floor(sorted.length / 20);
  const all = [start, ...sorted.slice(wild, sorted.length - wild)];
  const low = Math.min(start, all[1] ?? start);
  const high = Math.max(start, all.at(-1) ?? start);
  const margin = (high - low || Math.abs(high) || 10) / 2;
  const ticks = roundTicks(low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin);
  const [min = 0, max = 1] = [ticks[0], ticks.at(-1)];
  const fine = 10 ** Math.floor(Math.log10((max - min) / 100));
  const step = all.every(Number.isInteger) && numbers.length > 0 ? Math.max(1, fine) : fine;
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

/** A slider for each number of the condition. `numbers` are what those are held against. */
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
