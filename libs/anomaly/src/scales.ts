import { median } from './robust.js';
import { share } from './vectors.js';

export interface Scale {
  to(value: number): number;
  from(scaled: number): number;
}

/** What kind of numbers a series holds, and so on which scales it is best modelled and judged. */
export interface Scales {
  /** Trend and seasons add up on this scale. */
  model: Scale;
  /** Errors are about symmetric on this one. */
  error: Scale;
  /** Whether seasons and noise grow with the level. */
  isProportional: boolean;
  isWhole: boolean;
  isCount: boolean;
  /** The side of zero that the values keep to, or 0 if they take both. */
  sign: number;
}

/** A share of values this small on the other side of zero is taken for incidents. */
const STRAY_SHARE = 0.02;

/** More zeros than this share are taken for part of the series. */
const OFTEN = 0.05;

/** Counts below this are too coarse for their ratios to mean much. */
const SMALL_COUNT = 10;

/** Anscombe's offset, which gives the root of a Poisson count a deviation of 1/2. */
const COUNT_OFFSET = 3 / 8;

/** Ratios are cut off here, so that no logarithm is infinite. */
const WIDEST_RATIO = 1e30;

const LINEAR: Scale = { to: (value) => value, from: (scaled) => scaled };

function root(sign: number, offset: number): Scale {
  return {
    to: (value) => Math.sign(value + sign * offset) * Math.sqrt(Math.abs(value + sign * offset)),
    from: (scaled) => scaled * Math.abs(scaled) - sign * offset,
  };
}

/**
 * Relative to a typical value, so that a constant series comes back exactly. Zeros count as
 * `least`.
 */
function logarithmic(typical: number, least: number): Scale {
  return {
    to: (value) =>
      Math.log(
        Math.min(
          WIDEST_RATIO,
          Math.max(1 / WIDEST_RATIO, value / typical > 0 ? value / typical : least),
        ),
      ),
    from: (scaled) => typical * Math.exp(scaled),
  };
}

/** What one counted thing is worth. A rate that is often 0 is a small count in disguise. */
function unitOf(values: readonly number[], isCount: boolean): number {
  if (isCount) {
    return 1;
  }
  if (share(values, (value) => value === 0) < OFTEN) {
    return 0;
  }
  return Math.min(...values.filter((value) => value !== 0).map(Math.abs));
}

export function scalesFor(values: readonly number[]): Scales {
  const isWhole = values.every(Number.isInteger);
  const keepsTo = (side: number): boolean =>
    share(values, (value) => value * side < 0) <= STRAY_SHARE;
  const sign = keepsTo(1) ? 1 : keepsTo(-1) ? -1 : 0;
  const isCount = isWhole && sign === 1;
  const unit = unitOf(values, isCount);
  const typical = median(values);
  const isProportional =
    sign !== 0 &&
    share(values, (value) => value * sign <= 0) < 0.25 &&
    Math.abs(typical) >= SMALL_COUNT * unit;
  return {
    model: isProportional
      ? logarithmic(typical, unit === 0 ? 1e-3 : unit / 2 / Math.abs(typical))
      : LINEAR,
    error: sign === 0 ? LINEAR : root(sign, COUNT_OFFSET * unit),
    isProportional,
    isWhole,
    isCount,
    sign,
  };
}
