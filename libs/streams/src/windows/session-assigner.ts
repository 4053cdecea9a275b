import type { RowChunk } from '#libs/sources';
import { appendRow, chunkOf, type ClosedWindow, type EventRow } from '../rows/row.js';
import { MinHeap } from './min-heap.js';
import { type AssignerState, finiteOrNull, type WindowAssigner } from './window-assigner.js';

interface Session {
  key: string;
  startMs: number;
  /** The time of its last event, plus the gap. */
  endMs: number;
  /** Its end when it was put on the heap. The session may have grown since. */
  dueMs: number;
  /** Empty once the session has been merged into another. */
  cells: unknown[];
}

/** Assigns each key's events to sessions, which end after a gap without events. */
export class SessionAssigner implements WindowAssigner {
  openCells = 0;
  openWindows = 0;
  private readonly byKey = new Map<string, Session[]>();
  private byEnd = new MinHeap<Session>();
  private watermark = -Infinity;
  /** A session that starts earlier may have begun with events that were not seen. */
  private completeFromMs = -Infinity;
  /** The end of each key's last closed session, kept while it can still make an event late. */
  private closedEnds = new Map<string, number>();
  private nextEvictionMs = -Infinity;

  constructor(
    private readonly gapMs: number,
    private readonly keyOf: (row: EventRow) => string,
  ) {}

  add(row: EventRow, ms: number): boolean {
    if (ms < this.watermark && this.isLate(this.keyOf(row), ms)) {
      return false;
    }
    this.insert(row, ms);
    return true;
  }

  insert(row: EventRow, ms: number): void {
    const key = this.keyOf(row);
    const endMs = ms + this.gapMs;
    const sessions = this.sessionsOf(key);
    const overlaps = (other: Session): boolean => ms < other.endMs && endMs > other.startMs;

    let session = sessions.find(overlaps);
    if (!session) {
      session = { key, startMs: ms, endMs, dueMs: endMs, cells: [] };
      sessions.push(session);
      this.byEnd.push(session);
      this.openWindows += 1;
    }
    // An event that comes out of order may bridge the gap between two sessions.
    const bridged = sessions.findLast(overlaps) as Session;
    if (bridged !== session) {
      this.merge(bridged, session);
    }

    session.startMs = Math.min(session.startMs, ms);
    session.endMs = Math.max(session.endMs, endMs);
    appendRow(session.cells, row);
    this.openCells += row.length;
  }

  advance(watermark: number, closed: ClosedWindow[]): void {
    this.watermark = Math.max(this.watermark, watermark);
    if (watermark >= this.nextEvictionMs) {
      this.evictClosedEnds();
    }

    const { byEnd } = this;
    for (let session = byEnd.popDue(watermark); session; session = byEnd.popDue(watermark)) {
      const wasMerged = session.cells.length === 0;
      if (wasMerged) {
        continue;
      }
      if (session.dueMs < session.endMs) {
        session.dueMs = session.endMs;
        byEnd.push(session);
      } else {
        this.close(session, closed);
      }
    }
  }

  openRows(): RowChunk[] {
    return this.openSessions().map(({ cells }) => chunkOf(cells));
  }

  skipThrough(ms: number): void {
    this.completeFromMs = Math.max(this.completeFromMs, ms + this.gapMs);
    for (const { endMs } of this.openSessions()) {
      this.completeFromMs = Math.max(this.completeFromMs, endMs);
    }
    this.byKey.clear();
    this.byEnd = new MinHeap();
    this.openCells = 0;
    this.openWindows = 0;
  }

  save(): AssignerState {
    const { watermark, completeFromMs, closedEnds } = this;
    return [finiteOrNull(watermark), finiteOrNull(completeFromMs), null, [...closedEnds]];
  }

  restore([watermark, completeFromMs, , closedEnds]: AssignerState): void {
    this.watermark = watermark ?? -Infinity;
    this.completeFromMs = completeFromMs ?? -Infinity;
    this.closedEnds = new Map(closedEnds);
  }

  /**
   * An event is late if it belongs to a closed session, or would start one that is over already.
   */
  private isLate(key: string, ms: number): boolean {
    if (this.byKey.get(key)?.some(({ startMs }) => startMs <= ms)) {
      return false;
    }
    return ms + this.gapMs <= this.watermark || ms < (this.closedEnds.get(key) ?? -Infinity);
  }

  private openSessions(): Session[] {
    return [...this.byKey.values()].flat();
  }

  private sessionsOf(key: string): Session[] {
    let sessions = this.byKey.get(key);
    if (!sessions) {
      sessions = [];
      this.byKey.set(key, sessions);
    }
    return sessions;
  }

  /** The emptied session stays on the heap, and is skipped when it comes due. */
  private merge(from: Session, into: Session): void {
    into.cells = into.cells.concat(from.cells);
    into.startMs = Math.min(into.startMs, from.startMs);
    into.endMs = Math.max(into.endMs, from.endMs);
    from.cells = [];
    this.remove(from);
  }

  private close(session: Session, closed: ClosedWindow[]): void {
    const { key, startMs, endMs, cells } = session;
    this.closedEnds.set(key, endMs);
    if (startMs >= this.completeFromMs) {
      closed.push({ startMs, endMs, chunks: [chunkOf(cells)] });
    }
    this.openCells -= cells.length;
    this.remove(session);
  }

  private remove(session: Session): void {
    const sessions = this.byKey.get(session.key) ?? [];
    sessions.splice(sessions.indexOf(session), 1);
    if (sessions.length === 0) {
      this.byKey.delete(session.key);
    }
    this.openWindows -= 1;
  }

  private evictClosedEnds(): void {
    for (const [key, endMs] of this.closedEnds) {
      if (endMs + this.gapMs <= this.watermark) {
        this.closedEnds.delete(key);
      }
    }
    this.nextEvictionMs = this.watermark + this.gapMs;
  }
}
