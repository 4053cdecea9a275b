import {
  type Condition,
  historyDepth,
  type HistoryPoint,
  type Judge,
  judgeFor,
} from '#libs/conditions';
import { MAX_HISTORY_WINDOWS, stepOf, type Windows } from '#libs/model';
import { Calendar, type Duration, type Span, toInstant, toMilliseconds } from '#libs/time';

const HOUR_MS = 3_600_000;
const DAY_MS = 86_400_000;
/** How many earlier windows `change` looks at, unless it is given a `history`. */
const RECENT_POINTS = 7;
/** How many earlier windows `anomaly` looks at, if their step has no seasons. */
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
    // The anomaly detector looks for no seasons in a calendar of weeks.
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

/** The calendar of hourly or daily windows, whose seasons the anomaly detector knows. */
function seasonalCalendar(windows: Windows, zone: string): Calendar | null {
  if (windows.type !== 'fixed') {
    return null;
  }
  if (windows.hopMs === HOUR_MS) {
    return new Calendar('hour', zone);
  }
  // Daily windows always last 24 hours, so they cannot follow a zone with daylight saving time.
  return windows.hopMs === DAY_MS ? new Calendar('day', 'UTC') : null;
}

/** How many earlier values the condition looks at, if that is a number and not a span of time. */
function fixedPointCount(condition: Condition | null, hasSeasons: boolean): number | null {
  if (condition?.type === 'anomaly' && !hasSeasons) {
    return ANOMALY_POINTS;
  }
  if (condition?.type === 'change' && !condition.history && condition.against !== 'same_weekday') {
    return RECENT_POINTS;
  }
  return null;
}

function withWiderLimits(condition: Condition | null): Condition | null {
  return condition?.type === 'anomaly' && typeof condition.sensitivity === 'string'
    ? { ...condition, sensitivity: SHORT_WINDOW_LIMITS[condition.sensitivity] }
    : condition;
}

/**
 * How a stream check's windows follow each other, and how many of them a verdict looks at. A
 * window's _place_ is its number in that sequence, as a partition has one in a table's calendar.
 */
export class WindowHistory {
  /** How many places back a verdict looks. */
  readonly depth: number;
  /** The time from one place to the next. */
  readonly stepMs: number;
  readonly calendar: Calendar;
  readonly hasSeasons: boolean;
  private readonly maxPoints: number;
  private readonly condition: Condition | null;

  constructor(windows: Windows, condition: Condition | null, zone: string) {
    const isFixed = windows.type === 'fixed';
    const seasonal = condition?.type === 'anomaly' ? seasonalCalendar(windows, zone) : null;
    this.stepMs = stepOf(windows);
    this.hasSeasons = seasonal !== null;
    this.calendar = seasonal ?? new WindowCalendar(this.stepMs, isFixed ? windows.originMs : 0);
    this.condition = this.hasSeasons ? condition : withWiderLimits(condition);

    const pointCount = fixedPointCount(condition, this.hasSeasons);
    const wantedDepth = pointCount ?? historyDepth(condition, this.calendar);
    const sessionDepth = pointCount ? SESSION_PLACES : Math.min(wantedDepth, SESSION_PLACES);
    this.maxPoints = Math.min(wantedDepth, MAX_HISTORY_WINDOWS);
    this.depth = isFixed ? this.maxPoints : sessionDepth;
  }

  placeOf(startMs: number): number {
    return this.calendar.containing(new Date(startMs));
  }

  /** Removes the points that are too old, or too many, for a verdict at `place`. */
  trim(points: HistoryPoint[], place: number): void {
    const oldest = place - this.depth;
    while (points[0] && (points[0].partition < oldest || points.length > this.maxPoints)) {
      points.shift();
    }
  }

  /** Makes the judge of one group's values. */
  newJudge(): Judge {
    return judgeFor(this.condition, this.calendar);
  }
}
