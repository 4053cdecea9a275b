import { median } from './robust.js';
import { share } from './vectors.js';

/** A transformation of values, and its inverse. */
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

/** Up to this share of values may lie on the other side of zero, and count as incidents. */
const MAX_OPPOSITE_SIGN_SHARE = 0.02;

/** From this share upwards, zeros count as a normal part of the series. */
const FREQUENT_ZERO_SHARE = 0.05;

/**
 * A series is modelled on a log scale only if less than this share of it is 0 or of the wrong sign.
 */
const MAX_NON_POSITIVE_SHARE = 0.25;

/** On a log scale without a unit, a zero counts as this share of the typical value. */
const DEFAULT_ZERO_RATIO = 1e-3;

/** Counts below this are too coarse for their ratios to mean much. */
const SMALL_COUNT = 10;

/**
 * Anscombe's offset, which gives the square root of a Poisson count a standard deviation of 1/2.
 */
const ANSCOMBE_OFFSET = 3 / 8;

/** Ratios are cut off here, so that no logarithm is infinite. */
const MAX_RATIO = 1e30;

const LINEAR: Scale = { to: (value) => value, from: (scaled) => scaled };

function squareRoot(sign: number, offset: number): Scale {
  return {
    to: (value) => Math.sign(value + sign * offset) * Math.sqrt(Math.abs(value + sign * offset)),
    from: (scaled) => scaled * Math.abs(scaled) - sign * offset,
  };
}

/**
 * Takes the logarithm of the ratio to a typical value, so that a constant series comes back
 * exactly. `zeroRatio` stands in for a ratio that is not positive.
 */
function logarithmic(typical: number, zeroRatio: number): Scale {
  return {
    to(value) {
      const ratio = value / typical > 0 ? value / typical : zeroRatio;
      return Math.log(Math.min(MAX_RATIO, Math.max(1 / MAX_RATIO, ratio)));
    },
    from: (scaled) => typical * Math.exp(scaled),
  };
}

/**
 * How much one counted event adds to a value, or 0 if the values are not counts. A rate that is
 * often 0 behaves like a small count.
 */
function unitOf(values: readonly number[], isCount: boolean): number {
  if (isCount) {
    return 1;
  }
  if (share(values, (value) => value === 0) < FREQUENT_ZERO_SHARE) {
    return 0;
  }
  return Math.min(...values.filter((value) => value !== 0).map(Math.abs));
}

function dominantSign(values: readonly number[]): number {
  if (share(values, (value) => value < 0) <= MAX_OPPOSITE_SIGN_SHARE) {
    return 1;
  }
  return share(values, (value) => value > 0) <= MAX_OPPOSITE_SIGN_SHARE ? -1 : 0;
}

/** A series that keeps to one side of zero is not expected on the other. */
export function clampToSign(value: number, { sign }: Scales): number {
  return value * sign < 0 ? 0 : value;
}

/** Chooses the transformations that suit the values. */
export function scalesFor(values: readonly number[]): Scales {
  const isWhole = values.every(Number.isInteger);
  const sign = dominantSign(values);
  const isCount = isWhole && sign === 1;
  const unit = unitOf(values, isCount);

  const typical = median(values);
  const isProportional =
    sign !== 0 &&
    share(values, (value) => value * sign <= 0) < MAX_NON_POSITIVE_SHARE &&
    Math.abs(typical) >= SMALL_COUNT * unit;
  const zeroRatio = unit === 0 ? DEFAULT_ZERO_RATIO : unit / 2 / Math.abs(typical);
  return {
    model: isProportional ? logarithmic(typical, zeroRatio) : LINEAR,
    error: sign === 0 ? LINEAR : squareRoot(sign, ANSCOMBE_OFFSET * unit),
    isProportional,
    isWhole,
    isCount,
    sign,
  };
}
