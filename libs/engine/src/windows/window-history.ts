import {
  type Condition,
  historyDepth,
  isUsuallyEmpty,
  type Judge,
  judgeFor,
  type Point,
} from '#libs/conditions';
import { MOST_HISTORY_WINDOWS, stepOf, type Windows } from '#libs/model';
import { Calendar, type Duration, type Span, toInstant, toMilliseconds } from '#libs/time';

const HOUR_MS = 3_600_000;
const DAY_MS = 86_400_000;
const RECENT_POINTS = 7;
const ANOMALY_POINTS = 120;
/** Sessions come at no fixed step, so they are remembered for this many gaps. */
const SESSION_PLACES = 10_000;
/**
 * Short windows have many more chances a day to raise a false alarm, so the detector's limits are
 * wider.
 */
const SHORT_WINDOW_LIMITS = { low: 8, medium: 6, high: 4.5 };

/** Numbers windows by their starts. */
class WindowCalendar extends Calendar {
  constructor(
    private readonly stepMs: number,
    private readonly originMs: number,
  ) {
    // To the anomaly detector, weeks are what has no seasons.
    super('week', 'UTC');
  }

  override ds(place: number): string {
    return this.start(place).toISOString().replace('.000', '');
  }

  override start(place: number): Date {
    return new Date(this.originMs + place * this.stepMs);
  }

  override containing(instant: Date): number {
    return Math.floor((instant.getTime() - this.originMs) / this.stepMs);
  }

  override between(from: string, to: string): Span {
    const days = new Calendar('day', 'UTC');
    const endOfDay = (date: string): Date =>
      new Date(days.start(days.partitionOf(date) + 1).getTime() - 1);
    const last = to.includes('T') ? toInstant(to, 'UTC') : endOfDay(to);
    return { first: this.containing(toInstant(from, 'UTC')), last: this.containing(last) };
  }

  override count(duration: Duration): number {
    return Math.floor(toMilliseconds(duration) / this.stepMs);
  }
}

/** How a stream check's windows follow each other, and how many of them a verdict looks at. */
export class WindowHistory {
  /** In places. */
  readonly depth: number;
  readonly mostPoints: number;
  readonly stepMs: number;
  private readonly calendar: Calendar;
  private readonly condition: Condition | null;

  constructor(windows: Windows, condition: Condition | null, zone: string) {
    const isFixed = windows.type === 'fixed';
    this.stepMs = stepOf(windows);
    const grain = isFixed && { [HOUR_MS]: 'hour' as const, [DAY_MS]: 'day' as const }[this.stepMs];
    const isSeasonal = condition?.type === 'anomaly' && grain;
    // Days of 24 hours keep to no zone's clocks.
    this.calendar = isSeasonal
      ? new Calendar(grain, grain === 'hour' ? zone : 'UTC')
      : new WindowCalendar(this.stepMs, isFixed ? windows.originMs : 0);

    const isShort = condition?.type === 'anomaly' && !isSeasonal;
    const isRecent =
      condition?.type === 'change' && !condition.history && condition.against !== 'same_weekday';
    const points = isShort ? ANOMALY_POINTS : isRecent ? RECENT_POINTS : null;
    const depth = points ?? historyDepth(condition, this.calendar);
    this.mostPoints = Math.min(depth, MOST_HISTORY_WINDOWS);
    this.depth = isFixed ? this.mostPoints : Math.min(points ? Infinity : depth, SESSION_PLACES);
    this.condition =
      isShort && typeof condition.sensitivity === 'string'
        ? { ...condition, sensitivity: SHORT_WINDOW_LIMITS[condition.sensitivity] }
        : condition;
  }

  placeOf(startMs: number): number {
    return this.calendar.containing(new Date(startMs));
  }

  /** Only the anomaly detector on hours and days knows of closing times. */
  isUsuallyEmpty(place: number, points: readonly Point[]): boolean {
    return (
      !(this.calendar instanceof WindowCalendar) && isUsuallyEmpty(place, points, this.calendar)
    );
  }

  /** The judge of one key's values. */
  newJudge(): Judge {
    return judgeFor(this.condition, this.calendar);
  }
}
