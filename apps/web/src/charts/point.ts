import type { Result } from '../api/types';

/** What a chart needs of a result. */
export type Point = Pick<
  Result,
  | 'id'
  | 'ds'
  | 'window_start'
  | 'group'
  | 'status'
  | 'value'
  | 'expected'
  | 'measured_at'
  | 'is_ignored'
> &
  Partial<Pick<Result, 'pushed_by'>>;

export function timeOf({ ds, window_start, measured_at }: Point): number {
  return typeof window_start === 'number'
    ? window_start * 1000
    : Date.parse(ds ?? window_start ?? measured_at);
}

/** About five evenly spaced round numbers that together cover `low` to `high`. */
export function roundTicks(low: number, high: number): number[] {
  const rough = (high - low || Math.abs(high) || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: Math.min(count, 10) + 1 }, (_, index) => (first + index) * step);
}
