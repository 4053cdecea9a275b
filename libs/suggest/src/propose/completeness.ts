import { isTemporal } from '#libs/sql';
import { median, roundedOut, usualHigh } from '../figures.js';
import { metricOf } from '../names.js';
import { type ColumnProfile, missingRules, type Profile } from '../profile/profile.js';
import { atMostPercent, type Candidate, noneOf } from './candidate.js';

/** Above this, the column is optional and a limit would say little. */
const HIGHEST_LIMIT = 90;
/** A latest partition that lacks more than this percentage may be waiting for its values. */
const UNFILLED = 25;

export function proposeCompleteness(table: Profile, column: ColumnProfile): Candidate[] {
  const { name, missing } = column;
  if (missing.length === 0) {
    return [];
  }
  const rules = missingRules(column);
  // A column that is filled in later, such as shipped_at, is emptiest in the partition that a check
  // will see.
  const latest = missing.at(-1) ?? 0;
  const high = Math.max(usualHigh(missing), isTemporal(column) || latest > UNFILLED ? latest : 0);
  if (high === 0) {
    const variants = [noneOf({ metric: metricOf('missing_count', name), ...rules })];
    return [{ name: `${table.name}.${name} is never missing`, topic: 'completeness', variants }];
  }

  const usual = median(missing);
  const samplingError = Math.sqrt((high * (100 - high)) / median(table.sizes));
  const wanted = high + Math.max(high - usual, 3 * samplingError, Math.min(high / 4, 5));
  const limit = wanted < 10 ? roundedOut(Math.max(wanted, 0.1)) : Math.ceil(wanted / 5) * 5;
  if (limit > HIGHEST_LIMIT) {
    return [];
  }
  return [
    {
      name: `${table.name}.${name} is ${limit <= 5 ? 'seldom missing' : 'missing no more than usual'}`,
      topic: 'completeness',
      remark:
        usual > 0 ? `Typically ${Number(usual.toPrecision(2))}% of the rows lack it.` : undefined,
      variants: [atMostPercent(limit, { metric: metricOf('missing_percent', name), ...rules })],
    },
  ];
}
