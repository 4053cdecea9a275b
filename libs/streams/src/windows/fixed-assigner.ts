import type { FixedWindows } from '#libs/model';
import type { RowChunk } from '#libs/sources';
import { appendRow, chunkOf, type ClosedWindow, type EventRow } from '../rows/row.js';
import { type AssignerState, finiteOrNull, type WindowAssigner } from './window-assigner.js';

/** Of a longer gap in the events, only this many empty windows are judged. */
const MAX_EMPTY_WINDOWS = 1000;
/** Released events are counted up to here, because only none, one and several are told apart. */
const SEVERAL = 2;

/** A span of time that no window's edge cuts. Sliding windows share panes, and so their events. */
interface Pane {
  startMs: number;
  cells: unknown[];
}

const greatestCommonDivisor = (a: number, b: number): number =>
  b === 0 ? a : greatestCommonDivisor(b, a % b);

/** A pane that no time falls into. */
const noPane = (): Pane => ({ startMs: NaN, cells: [] });

/** Assigns events to tumbling and sliding windows. Window 0 starts at the origin. */
export class FixedAssigner implements WindowAssigner {
  openCells = 0;
  private readonly paneMs: number;
  /** The panes that have events, in order of time. */
  private panes: Pane[] = [];
  /** The last event's pane, which is most often the next event's too. */
  private cachedPane = noPane();
  private firstOpenWindow = -Infinity;
  /** Earlier windows may lack events, and are not given out. */
  private firstCompleteWindow = -Infinity;
  /** How many events have had all of their windows closed. */
  private releasedEvents = 0;

  constructor(
    private readonly windows: FixedWindows,
    private readonly maxAheadMs: number,
    private readonly rowWidth: number,
  ) {
    this.paneMs = greatestCommonDivisor(windows.durationMs, windows.hopMs);
  }

  get openWindows(): number {
    return this.panes.length;
  }

  add(row: EventRow, ms: number): boolean {
    if (ms < this.startOf(this.firstOpenWindow)) {
      return false;
    }
    this.insert(row, ms);
    return true;
  }

  insert(row: EventRow, ms: number): void {
    const { startMs } = this.cachedPane;
    const isInCachedPane = ms >= startMs && ms < startMs + this.paneMs;
    if (!isInCachedPane) {
      this.cachedPane = this.paneAt(ms);
    }
    appendRow(this.cachedPane.cells, row);
    this.openCells += row.length;
  }

  advance(watermark: number, closed: ClosedWindow[]): void {
    if (watermark < this.startOf(this.firstOpenWindow) + this.windows.durationMs) {
      return;
    }
    const isEndOfInput = watermark === Infinity;
    const firstToStayOpen = isEndOfInput
      ? this.lastWindowAt(this.panes.at(-1)?.startMs ?? -Infinity) + 1
      : this.firstWindowAt(watermark);

    // Each round closes a gap of empty windows, if there is one, and then a window with events.
    while (this.firstOpenWindow < firstToStayOpen) {
      const firstWithEvents = this.firstWindowAt(this.panes[0]?.startMs ?? Infinity);
      const gapEnd = Math.min(firstToStayOpen, firstWithEvents);
      const emptyCount = this.emptyWindowsToJudge(gapEnd - this.firstOpenWindow, isEndOfInput);
      for (let index = 0; index < emptyCount; index++) {
        this.close(this.firstOpenWindow + index, closed);
      }
      this.firstOpenWindow = Math.max(this.firstOpenWindow, gapEnd);
      if (this.firstOpenWindow === firstToStayOpen) {
        return;
      }

      this.close(this.firstOpenWindow, closed);
      this.firstOpenWindow += 1;
      this.releasePanesBefore(this.startOf(this.firstOpenWindow));
    }
  }

  openRows(): RowChunk[] {
    return this.panes.map(({ cells }) => chunkOf(cells));
  }

  skipThrough(ms: number): void {
    const lastPaneMs = this.panes.at(-1)?.startMs ?? ms;
    this.firstCompleteWindow = this.lastWindowAt(Math.max(ms, lastPaneMs)) + 1;
    this.panes = [];
    this.cachedPane = noPane();
    this.openCells = 0;
  }

  save(): AssignerState {
    const { firstOpenWindow, firstCompleteWindow, releasedEvents } = this;
    return [finiteOrNull(firstOpenWindow), finiteOrNull(firstCompleteWindow), releasedEvents];
  }

  restore([firstOpenWindow, firstCompleteWindow, releasedEvents]: AssignerState): void {
    this.firstOpenWindow = firstOpenWindow ?? -Infinity;
    this.firstCompleteWindow = firstCompleteWindow ?? -Infinity;
    this.releasedEvents = releasedEvents ?? 0;
  }

  /**
   * How many windows of a gap are judged. The time before the first event is no gap. A long gap
   * beside the very first or last event may come of a wrong timestamp, so it gets one result.
   */
  private emptyWindowsToJudge(gapWindows: number, isEndOfInput: boolean): number {
    if (this.releasedEvents === 0) {
      return 0;
    }
    const followsFirstEvent = this.releasedEvents === 1;
    const precedesLastEvent = isEndOfInput && this.openCells === this.rowWidth;
    const isBeyondMaxAhead = gapWindows * this.windows.hopMs > this.maxAheadMs;
    const mayBeWrongTime =
      ((followsFirstEvent || precedesLastEvent) && isBeyondMaxAhead) ||
      (isEndOfInput && gapWindows > MAX_EMPTY_WINDOWS);
    return Math.min(gapWindows, mayBeWrongTime ? 1 : MAX_EMPTY_WINDOWS);
  }

  private close(window: number, closed: ClosedWindow[]): void {
    if (window < this.firstCompleteWindow) {
      return;
    }
    const startMs = this.startOf(window);
    const endMs = startMs + this.windows.durationMs;
    const chunks: RowChunk[] = [];
    for (const pane of this.panes) {
      if (pane.startMs >= endMs) {
        break;
      }
      chunks.push(chunkOf(pane.cells));
    }
    closed.push({ startMs, endMs, chunks });
  }

  private releasePanesBefore(ms: number): void {
    let releasedCells = 0;
    while (this.panes[0] && this.panes[0].startMs < ms) {
      releasedCells += this.panes[0].cells.length;
      this.panes.shift();
    }
    this.openCells -= releasedCells;
    this.releasedEvents = Math.min(SEVERAL, this.releasedEvents + releasedCells / this.rowWidth);
  }

  /** Finds the pane of a time by binary search, and creates it if there is none. */
  private paneAt(ms: number): Pane {
    const { panes, paneMs } = this;
    const { originMs } = this.windows;
    const startMs = originMs + Math.floor((ms - originMs) / paneMs) * paneMs;

    let low = 0;
    let high = panes.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((panes[middle] as Pane).startMs < startMs) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }

    if (panes[low]?.startMs !== startMs) {
      panes.splice(low, 0, { startMs, cells: [] });
    }
    return panes[low] as Pane;
  }

  private startOf(window: number): number {
    return this.windows.originMs + window * this.windows.hopMs;
  }

  /** The last window that contains a time. */
  private lastWindowAt(ms: number): number {
    return Math.floor((ms - this.windows.originMs) / this.windows.hopMs);
  }

  /** The first window that contains a time. */
  private firstWindowAt(ms: number): number {
    return this.lastWindowAt(ms - this.windows.durationMs) + 1;
  }
}
