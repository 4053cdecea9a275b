import { Cron } from 'croner';
import { DateTime } from 'luxon';
import { messageOf } from '#libs/text';
import { inZone } from './moment.js';

export interface Schedule {
  expression: string;
  timezone: string;
}

/** The indexes of two fields in a Quartz expression. */
const DAY_OF_MONTH = 3;
const DAY_OF_WEEK = 5;

/** The lowest and highest value of Quartz's second, minute, hour, day, month and weekday. */
const QUARTZ_BOUNDS = [
  [0, 59],
  [0, 59],
  [0, 23],
  [1, 31],
  [1, 12],
  [1, 7],
] as const;

/**
 * Rewrites the parts of Quartz that Croner lacks: ranges that wrap around, and a bare L for
 * Saturday.
 */
function fromQuartz(fields: string[]): string[] {
  return fields.map((field, index) => {
    const bounds = QUARTZ_BOUNDS[index];
    if (!bounds) {
      return field;
    }
    if (index === DAY_OF_WEEK && field === 'L') {
      return '7';
    }
    const [lowest, highest] = bounds;
    return field.replace(/(?<=^|,)(\d+)-(\d+)(?=,|$)/g, (range, from: string, to: string) =>
      Number(from) > Number(to) ? `${from}-${highest},${lowest}-${to}` : range,
    );
  });
}

function isRestricted(field = '*'): boolean {
  return !['*', '?', '1/1'].includes(field);
}

/** The ticks of a Quartz (six or seven fields) or Unix (five fields) cron expression. */
export class CronSchedule {
  private readonly cron: Cron;
  private readonly timezone: string;
  /**
   * The N of Quartz's `L-N`, which is N days before the month's last. Croner finds the last day,
   * and the tick is then shifted.
   */
  private readonly daysBeforeLast: number = 0;

  /** Throws an error that says what is wrong with the expression. */
  constructor({ expression, timezone }: Schedule) {
    this.timezone = timezone;
    let fields = expression.trim().toUpperCase().split(/\s+/);
    const isQuartz = fields.length === 6 || fields.length === 7;
    if (!isQuartz && fields.length !== 5 && !expression.startsWith('@')) {
      throw new Error(`it has ${fields.length} fields, where Unix cron has 5 and Quartz 6 or 7`);
    }
    // Croner would take a colon for a one-off date.
    if (expression.includes(':')) {
      throw new Error('":" has no meaning in cron');
    }

    if (isQuartz) {
      if (isRestricted(fields[DAY_OF_MONTH]) && isRestricted(fields[DAY_OF_WEEK])) {
        throw new Error(
          'Quartz takes a day of the month or a day of the week; put "?" for the other',
        );
      }
      const beforeLast = /^L-(1?\d|2[0-7])$/.exec(fields[DAY_OF_MONTH] ?? '');
      if (beforeLast) {
        this.daysBeforeLast = Number(beforeLast[1]);
        fields[DAY_OF_MONTH] = 'L';
      }
      fields = fromQuartz(fields);
    }

    try {
      this.cron = new Cron(fields.join(' '), {
        timezone,
        sloppyRanges: true,
        alternativeWeekdays: isQuartz,
        domAndDow: isQuartz,
        fixedTimeRule: 'no-wildcard',
      });
    } catch (error) {
      throw new Error(messageOf(error).replace(/^CronPattern: /, ''), { cause: error });
    }
  }

  /** The first tick strictly after `instant`, or null if there is none. */
  after(instant: Date): Date | null {
    const tick = this.cron.nextRun(this.addDays(instant, this.daysBeforeLast));
    return tick && this.addDays(tick, -this.daysBeforeLast);
  }

  /** The latest `limit` ticks from `from` to `to`, ends included, oldest first. */
  latest(from: Date, to: Date, limit: number): Date[] {
    const nextSecond = new Date(Math.floor(to.getTime() / 1000) * 1000 + 1000);
    return this.cron
      .previousRuns(limit, this.addDays(nextSecond, this.daysBeforeLast))
      .map((tick) => this.addDays(tick, -this.daysBeforeLast))
      .filter((tick) => tick >= from && tick <= to)
      .reverse();
  }

  private addDays(instant: Date, days: number): Date {
    return days === 0
      ? instant
      : DateTime.fromJSDate(instant, inZone(this.timezone)).plus({ days }).toJSDate();
  }
}
