/** Sorts times into slots whose values may be alike. Slots are small whole numbers. */
export interface Season {
  slotOf(time: number): number;
  nameOf(slot: number): string;
}

export function slotsOf(season: Season, times: readonly number[]): number[] {
  const slots: number[] = [];
  for (const time of times) {
    slots.push(season.slotOf(time) | 0);
  }
  return slots;
}

const DAY_MS = 86_400_000;
const LONGEST_MONTH = 31;

/** This many days at the end of a month are counted back from it, as months differ in length. */
const CLOSING_DAYS = 7;

/** Monday is 0. */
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

/** Dates are slow to take apart, and a backtest asks about each day many times. */
function monthly(slotOf: (day: number) => number): Season {
  const known = new Map<number, number>();
  return {
    slotOf(day) {
      let slot = known.get(day);
      if (slot === undefined) {
        known.set(day, (slot = slotOf(day)));
      }
      return slot;
    },
    nameOf: (slot) => (slot > LONGEST_MONTH ? 'month end' : 'day of month'),
  };
}

export const DAY_OF_WEEK: Season = { slotOf: weekday, nameOf: () => 'day of week' };

export const MONTH_BY_DATE = monthly((day) => {
  const { first, last } = monthAround(day);
  return last - day < CLOSING_DAYS ? LONGEST_MONTH + 1 + last - day : day - first + 1;
});

/**
 * For books that are closed on the last working day, or opened on the first. Weekends share slot 0.
 */
export const MONTH_BY_WORKING_DAY = monthly((day) => {
  if (!isWorkingDay(day)) {
    return 0;
  }
  const { first, last } = monthAround(day);
  const left = workingDays(day + 1, last);
  return left < CLOSING_DAYS ? LONGEST_MONTH + 1 + left : workingDays(first, day);
});

export const LENGTH_OF_MONTH: Season = {
  // A leap February is too rare to have a slot of its own.
  slotOf: (month) =>
    Math.max(0, new Date(Date.UTC(Math.floor(month / 12), (month % 12) + 1, 0)).getUTCDate() - 29),
  nameOf: () => 'length of month',
};
