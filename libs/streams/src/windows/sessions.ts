import { append, type ClosedWindow, type Row, type Stretch } from '../rows.js';
import { Heap } from './heap.js';
import { saved, type Windower, type WindowerState } from './windower.js';

interface Session {
  key: string;
  startMs: number;
  /** Its last event's time, and the gap. */
  endMs: number;
  /** Its end when it was put on the heap. It may have grown since. */
  due: number;
  /** Empty once it has been joined to another. */
  cells: unknown[];
}

export class SessionWindower implements Windower {
  openCells = 0;
  openWindows = 0;
  private readonly byKey = new Map<string, Session[]>();
  private byEnd = new Heap<Session>();
  private watermark = -Infinity;
  /** A session that starts earlier may have begun with events that were not seen. */
  private firstWhole = -Infinity;
  /** The end of each key's last closed session, for as long as an event could be let into it. */
  private ends = new Map<string, number>();
  private forgetAt = -Infinity;

  constructor(
    private readonly gapMs: number,
    private readonly keyOf: (row: Row) => string,
  ) {}

  add(row: Row, ms: number): boolean {
    if (ms < this.watermark && this.isLate(this.keyOf(row), ms)) {
      return false;
    }
    this.readmit(row, ms);
    return true;
  }

  readmit(row: Row, ms: number): void {
    const key = this.keyOf(row);
    const endMs = ms + this.gapMs;
    let sessions = this.byKey.get(key);
    if (!sessions) {
      this.byKey.set(key, (sessions = []));
    }
    const touches = (session: Session): boolean => ms < session.endMs && endMs > session.startMs;
    let session = sessions.find(touches);
    if (!session) {
      sessions.push((session = { key, startMs: ms, endMs, due: endMs, cells: [] }));
      this.byEnd.push(session);
      this.openWindows += 1;
    }
    const bridged = sessions.findLast(touches) as Session;
    if (bridged !== session) {
      session.cells = session.cells.concat(bridged.cells);
      bridged.cells = [];
      this.remove(bridged);
    }
    session.startMs = Math.min(session.startMs, bridged.startMs, ms);
    session.endMs = Math.max(session.endMs, bridged.endMs, endMs);
    append(session.cells, row);
    this.openCells += row.length;
  }

  advance(watermark: number, closed: ClosedWindow[]): void {
    this.watermark = Math.max(this.watermark, watermark);
    if (watermark >= this.forgetAt) {
      this.forget();
    }
    for (
      let session = this.byEnd.least;
      session && session.due <= watermark;
      session = this.byEnd.least
    ) {
      const { startMs, endMs, due, cells } = session;
      this.byEnd.pop();
      if (cells.length === 0) {
        continue;
      }
      if (due < endMs) {
        session.due = endMs;
        this.byEnd.push(session);
        continue;
      }
      this.ends.set(session.key, endMs);
      if (startMs >= this.firstWhole) {
        closed.push({ startMs, endMs, stretches: [{ cells, length: cells.length }] });
      }
      this.openCells -= cells.length;
      this.remove(session);
    }
  }

  held(): Stretch[] {
    return [...this.byKey.values()].flat().map(({ cells }) => ({ cells, length: cells.length }));
  }

  skipThrough(ms: number): void {
    this.firstWhole = Math.max(this.firstWhole, ms + this.gapMs);
    for (const { endMs } of [...this.byKey.values()].flat()) {
      this.firstWhole = Math.max(this.firstWhole, endMs);
    }
    this.byKey.clear();
    this.byEnd = new Heap();
    this.openCells = 0;
    this.openWindows = 0;
  }

  save(): WindowerState {
    return [saved(this.watermark), saved(this.firstWhole), null, [...this.ends]];
  }

  restore([watermark, firstWhole, , ends]: WindowerState): void {
    [this.watermark, this.firstWhole, this.ends] = [
      watermark ?? -Infinity,
      firstWhole ?? -Infinity,
      new Map(ends),
    ];
  }

  /** It is, if it belongs to a session that has closed, or would make one that should have. */
  private isLate(key: string, ms: number): boolean {
    if (this.byKey.get(key)?.some(({ startMs }) => startMs <= ms)) {
      return false;
    }
    return ms + this.gapMs <= this.watermark || ms < (this.ends.get(key) ?? -Infinity);
  }

  private forget(): void {
    for (const [key, endMs] of this.ends) {
      if (endMs + this.gapMs <= this.watermark) {
        this.ends.delete(key);
      }
    }
    this.forgetAt = this.watermark + this.gapMs;
  }

  private remove(session: Session): void {
    const sessions = this.byKey.get(session.key) ?? [];
    sessions.splice(sessions.indexOf(session), 1);
    if (sessions.length === 0) {
      this.byKey.delete(session.key);
    }
    this.openWindows -= 1;
  }
}
