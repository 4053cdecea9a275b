import type { Column } from '#libs/sql';
import { counted } from '#libs/text';
import { toSpans, spanLength } from '#libs/time';
import { incidentsIn, median, roundedOut, sum, usualHigh } from '../figures.js';
import { metricOf } from '../names.js';
import type { Profile } from '../profile/profile.js';
import type { Window } from '../profile/window.js';
import type { Keys } from '../suggestion.js';
import { anomalies, type Candidate, noneOf, UNLESS_EMPTY } from './candidate.js';

/** Even the widest notices that half of the rows are lost. */
const VOLUME_CHANGES = ['10%', '20%', '30%', '40%'];
const LAG_HOURS = [1, 2, 3, 6, 12];
const DAYS_IN = { hour: 1, day: 1, week: 7, month: 31 };
/** Other types, such as an enum, spell out values or fields. */
const PLAIN_TYPE = /^[a-z][\w ]*(\([\d, ]+\))?[a-z ]*(\[\])*$/i;

export function proposeSchema(table: string, columns: readonly Column[]): Candidate {
  const typed = columns.filter(({ type }) => PLAIN_TYPE.test(type));
  const required = columns.filter(
    (column) => !typed.includes(column) && column.name === column.name.trim(),
  );
  const query: Keys = { type: 'schema' };
  if (typed.length > 0) {
    query.types = Object.fromEntries(typed.map(({ name, type }) => [name, type.toLowerCase()]));
  }
  if (required.length > 0) {
    query.required = required.map(({ name }) => name);
  }
  return {
    name: `${table} keeps its columns and their types`,
    topic: 'schema',
    variants: [{ query }],
  };
}

/** Whether empty partitions are a habit, as weekends may be, rather than incidents. */
function hasGaps({ counts }: Window): boolean {
  return counts.filter((count) => count === 0).length > incidentsIn(counts.length);
}

function arrival({ name, lags }: Profile, window: Window): Candidate {
  const { column, calendar, counts } = window;
  const metric = metricOf('freshness', column.name);
  // The measure cannot read 20250301.
  if (hasGaps(window) && window.spelling !== 'compact') {
    const gap = Math.max(
      ...toSpans(counts.flatMap((count, index) => (count === 0 ? index : []))).map(spanLength),
    );
    const max = `${(gap + 2) * DAYS_IN[calendar.grain]} days`;
    return {
      name: `${name} is fresh`,
      topic: 'freshness',
      remark: `The longest gap was ${counted(gap, calendar.grain)}.`,
      variants: [{ query: { metric, partition_column: 'none' }, condition: { max } }],
    };
  }
  const hours =
    column.family === 'date' || lags.length === 0
      ? []
      : LAG_HOURS.filter((limit) => limit * 3600 >= 2 * usualHigh(lags));
  // Dates, and times that are all early in the day, can only show whether a partition came.
  if (hours.length === 0) {
    const variants = [{ query: { metric: 'row_count' }, condition: { min: 1 } }];
    return { name: `${name} has rows for every ${calendar.grain}`, topic: 'freshness', variants };
  }
  return {
    name: `${name} has rows up to the end of each ${calendar.grain}`,
    topic: 'freshness',
    variants: hours
      .slice(0, 1)
      .map((limit) => ({ query: { metric }, condition: { max: counted(limit, 'hour') } })),
  };
}

export function proposeArrival(profile: Profile): Candidate[] {
  const { name, window, sizes } = profile;
  const query = { metric: 'row_count' };
  if (!window) {
    const min = Math.ceil(roundedOut(sum(sizes) * 0.55));
    return [
      {
        name: `${name} keeps most of its rows`,
        topic: 'volume',
        variants: [{ query, condition: { min } }],
      },
    ];
  }
  const { column, calendar } = window;
  return [
    arrival(profile, window),
    {
      name: `${name} has its usual number of rows`,
      topic: 'volume',
      remark: `A typical ${calendar.grain} has ${counted(Number(median(sizes).toPrecision(2)), 'row')}.`,
      variants: anomalies(query, VOLUME_CHANGES, hasGaps(window) ? UNLESS_EMPTY : {}),
    },
    {
      name: `${name}.${column.name} is never missing`,
      topic: 'completeness',
      remark: 'A row without it is in no partition, so this reads the whole table.',
      variants: [
        noneOf({ metric: metricOf('missing_count', column.name), partition_column: 'none' }),
      ],
    },
  ];
}
