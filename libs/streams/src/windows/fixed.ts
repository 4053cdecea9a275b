import type { FixedWindows } from '#libs/model';
import { append, type ClosedWindow, type Row, type Stretch } from '../rows.js';
import { saved, type Windower, type WindowerState } from './windower.js';

/** Of a longer gap in the events, only the first so many windows are judged. */
export const MOST_EMPTY_WINDOWS = 1000;

/** A stretch of time that no window's edge cuts, so that sliding windows share its events. */
interface Pane {
  startMs: number;
  cells: unknown[];
}

const commonDivisor = (a: number, b: number): number => (b === 0 ? a : commonDivisor(b, a % b));

/** Tumbling and sliding windows. They are numbered from the origin. */
export class FixedWindower implements Windower {
  openCells = 0;
  private readonly paneMs: number;
  /** In order of time. */
  private panes: Pane[] = [];
  private latest: Pane = { startMs: NaN, cells: [] };
  private firstOpen = -Infinity;
  private firstWhole = -Infinity;
  /** How many events have left, up to 2. Before the first, there is no gap to report. */
  private passed = 0;

  constructor(
    private readonly shape: FixedWindows,
    private readonly reachMs: number,
    private readonly width: number,
  ) {
    this.paneMs = commonDivisor(shape.durationMs, shape.hopMs);
  }

  get openWindows(): number {
    return this.panes.length;
  }

  add(row: Row, ms: number): boolean {
    if (ms < this.startOf(this.firstOpen)) {
      return false;
    }
    this.readmit(row, ms);
    return true;
  }

  readmit(row: Row, ms: number): void {
    if (!(ms >= this.latest.startMs && ms < this.latest.startMs + this.paneMs)) {
      this.latest = this.paneAt(ms);
    }
    append(this.latest.cells, row);
    this.openCells += row.length;
  }

  advance(watermark: number, closed: ClosedWindow[]): void {
    if (watermark < this.startOf(this.firstOpen) + this.shape.durationMs) {
      return;
    }
    const isEnd = watermark === Infinity;
    const end = isEnd
      ? this.lastHolding(this.panes.at(-1)?.startMs ?? -Infinity) + 1
      : this.firstHolding(watermark);
    while (this.firstOpen < end) {
      const filled = Math.min(end, this.firstHolding(this.panes[0]?.startMs ?? Infinity));
      const empty = this.judgedOf(filled - this.firstOpen, isEnd);
      for (let count = 0; count < empty; count++) {
        this.close(this.firstOpen + count, closed);
      }
      this.firstOpen = Math.max(this.firstOpen, filled);
      if (this.firstOpen === end) {
        return;
      }
      this.close(this.firstOpen, closed);
      this.firstOpen += 1;
      const kept = this.startOf(this.firstOpen);
      const before = this.openCells;
      while (this.panes[0] && this.panes[0].startMs < kept) {
        this.openCells -= this.panes.shift()?.cells.length ?? 0;
      }
      this.passed = Math.min(2, this.passed + (before - this.openCells) / this.width);
    }
  }

  held(): Stretch[] {
    return this.panes.map(({ cells }) => ({ cells, length: cells.length }));
  }

  skipThrough(ms: number): void {
    const lastHeld = this.panes.at(-1)?.startMs ?? ms;
    this.firstWhole = this.lastHolding(Math.max(ms, lastHeld)) + 1;
    this.panes = [];
    this.latest = { startMs: NaN, cells: [] };
    this.openCells = 0;
  }

  save(): WindowerState {
    return [saved(this.firstOpen), saved(this.firstWhole), this.passed];
  }

  restore([firstOpen, firstWhole, passed]: WindowerState): void {
    this.firstOpen = firstOpen ?? -Infinity;
    this.firstWhole = firstWhole ?? -Infinity;
    this.passed = passed ?? 0;
  }

  /**
   * How many of a gap's empty windows are judged. A lone event at either end may well have a wrong
   * time.
   */
  private judgedOf(gap: number, isEnd: boolean): number {
    if (this.passed === 0) {
      return 0;
    }
    const isLone = this.passed === 1 || (isEnd && this.openCells === this.width);
    const isDoubtful =
      (isLone && gap * this.shape.hopMs > this.reachMs) || (isEnd && gap > MOST_EMPTY_WINDOWS);
    return Math.min(gap, isDoubtful ? 1 : MOST_EMPTY_WINDOWS);
  }

  private close(window: number, closed: ClosedWindow[]): void {
    if (window < this.firstWhole) {
      return;
    }
    const startMs = this.startOf(window);
    const endMs = startMs + this.shape.durationMs;
    const stretches: Stretch[] = [];
    for (const pane of this.panes) {
      if (pane.startMs >= endMs) {
        break;
      }
      stretches.push({ cells: pane.cells, length: pane.cells.length });
    }
    closed.push({ startMs, endMs, stretches });
  }

  private paneAt(ms: number): Pane {
    const { panes, paneMs, shape } = this;
    const startMs = shape.originMs + Math.floor((ms - shape.originMs) / paneMs) * paneMs;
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
    return this.shape.originMs + window * this.shape.hopMs;
  }

  private lastHolding(ms: number): number {
    return Math.floor((ms - this.shape.originMs) / this.shape.hopMs);
  }

  private firstHolding(ms: number): number {
    return this.lastHolding(ms - this.shape.durationMs) + 1;
  }
}
