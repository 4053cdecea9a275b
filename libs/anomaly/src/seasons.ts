/**
 * A seasonality: it sorts times into slots, such as the days of the week, whose values may be
 * alike. Slots are small whole numbers.
 */
export interface Seasonality {
  slotOf(time: number): number;
  nameOf(slot: number): string;
}

export function slotsOf(seasonality: Seasonality, times: readonly number[]): number[] {
  const slots: number[] = [];
  for (const time of times) {
    slots.push(seasonality.slotOf(time) | 0);
  }
  return slots;
}

const DAY_MS = 86_400_000;
const LONGEST_MONTH = 31;

/** This many days at the end of a month are counted back from it, as months differ in length. */
const CLOSING_DAYS = 7;

/** Monday is 0. Day 0, the first of January 1970, was a Thursday. */
const weekday = (day: number): number => (((day + 3) % 7) + 7) % 7;
const isWorkingDay = (day: number): boolean => weekday(day) < 5;

function monthAround(day: number): { first: number; last: number } {
  const date = new Date(day * DAY_MS);
  const next = Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1) / DAY_MS;
  return { first: day - date.getUTCDate() + 1, last: next - 1 };
}

function workingDays(first: number, last: number): number {
  let count = 0;
  for (let day = first; day <= last; day++) {
    if (isWorkingDay(day)) {
      count++;
    }
  }
  return count;
}

/**
 * Caches the slots, because dates are slow to take apart and a backtest asks about each day many
 * times.
 */
function monthly(slotOf: (day: number) => number): Seasonality {
  const cache = new Map<number, number>();
  return {
    slotOf(day) {
      let slot = cache.get(day);
      if (slot === undefined) {
        slot = slotOf(day);
        cache.set(day, slot);
      }
      return slot;
    },
    nameOf: (slot) => (slot > LONGEST_MONTH ? 'month end' : 'day of month'),
  };
}

export const DAY_OF_WEEK: Seasonality = { slotOf: weekday, nameOf: () => 'day of week' };

/** Slots up to 31 count from the month's start, and higher ones count back from its end. */
export const MONTH_BY_DATE = monthly((day) => {
  const { first, last } = monthAround(day);
  return last - day < CLOSING_DAYS ? LONGEST_MONTH + 1 + last - day : day - first + 1;
});

/**
 * Like MONTH_BY_DATE, for accounts that close on the last working day or open on the first.
 * Weekends share slot 0.
 */
export const MONTH_BY_WORKING_DAY = monthly((day) => {
  if (!isWorkingDay(day)) {
    return 0;
  }
  const { first, last } = monthAround(day);
  const remaining = workingDays(day + 1, last);
  return remaining < CLOSING_DAYS ? LONGEST_MONTH + 1 + remaining : workingDays(first, day);
});

export const LENGTH_OF_MONTH: Seasonality = {
  slotOf(month) {
    const lastDay = new Date(Date.UTC(Math.floor(month / 12), (month % 12) + 1, 0));
    // A leap February is too rare to have a slot of its own.
    return Math.max(0, lastDay.getUTCDate() - 29);
  },
  nameOf: () => 'length of month',
};
