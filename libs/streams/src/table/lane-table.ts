import type { SchemaColumn, StreamQuery } from '#libs/model';
import { EPOCH_UNITS } from '#libs/records';
import { INSTANT_COLUMN, looseName, type Projection } from '../fields.js';
import { cellCount, type ClosedWindow, FIRST_FIELD, TIME } from '../rows.js';
import { type FieldState, observe, unseenField } from './column-types.js';
import type { WindowColumn } from './window-database.js';

const CASTS = { json: 'JSON', huge: 'HUGEINT' } as const;
const DECLARED: Partial<Record<string, string>> = { date: 'DATE', timestamp: 'TIMESTAMPTZ' };

/** Consecutive windows in which every field has one type. */
export interface Run {
  windows: ClosedWindow[];
  columns: WindowColumn[];
  /** The fields that no event has had so far, by their loose names. */
  unseen: string[];
}

/** Works out the columns that a lane's windows are presented with. */
export class LaneTable {
  private readonly states: FieldState[];
  private readonly certain: Set<string>;

  constructor(
    private readonly query: StreamQuery,
    private readonly projection: Projection,
    private readonly keySlots: readonly number[],
    certain: readonly string[],
  ) {
    this.states = projection.names.map(unseenField);
    this.certain = new Set(certain.map(looseName));
  }

  isSeen(name: string): boolean {
    return this.states[this.projection.find(name) - FIRST_FIELD]?.isSeen ?? false;
  }

  /** Windows must be shown once each, in order. */
  runsOf(windows: readonly ClosedWindow[], hasNumericTime: boolean): Run[] {
    const { states, projection } = this;
    const runs: Run[] = [];
    let last = '';
    for (const window of windows) {
      for (const [at, state] of states.entries()) {
        observe(
          state,
          window,
          FIRST_FIELD + at,
          projection.width,
          this.keySlots.includes(FIRST_FIELD + at),
        );
      }
      if (cellCount(window) > 0) {
        for (const state of states) {
          if (!state.isSeen) {
            state.rank = states.filter(({ isSeen }) => isSeen).length;
          }
        }
      }
      const signature = states.map(({ isSeen, type }) => isSeen && type).join();
      if (signature !== last) {
        const unseen = projection.names.filter((_, at) => !states[at]?.isSeen).map(looseName);
        runs.push({ windows: [], columns: this.columns(hasNumericTime), unseen });
      }
      runs.at(-1)?.windows.push(window);
      last = signature;
    }
    return runs;
  }

  save(): [string, FieldState][] {
    return this.projection.names.map((name, at) => [
      looseName(name),
      { ...(this.states[at] as FieldState) },
    ]);
  }

  restore(saved: readonly [string, FieldState][]): void {
    for (const [name, state] of saved) {
      Object.assign(this.states[this.projection.find(name) - FIRST_FIELD] ?? {}, state);
    }
  }

  private columns(hasNumericTime: boolean): WindowColumn[] {
    const fields = this.fieldColumns(hasNumericTime);
    const [time] = fields;
    if (!time) {
      return fields;
    }
    const format = this.query.timeFormat ?? this.declared(time.name)?.timeFormat;
    const unitMs = hasNumericTime ? (EPOCH_UNITS.get(format ?? '') ?? 1000) : undefined;
    return [...fields, { ...time, name: INSTANT_COLUMN, castTo: 'TIMESTAMPTZ', unitMs }];
  }

  private declared(name: string): SchemaColumn | undefined {
    return this.query.schema?.columns.find((column) => looseName(column.name) === looseName(name));
  }

  private fieldColumns(hasNumericTime: boolean): WindowColumn[] {
    return this.projection.names.flatMap((name, at): WindowColumn | [] => {
      const { isSeen, type, rank: seenAs = 0 } = this.states[at] as FieldState;
      const slot = FIRST_FIELD + at;
      const rank = isSeen ? seenAs : Infinity;
      if (at === 0 && !hasNumericTime) {
        return { name, rank, slot: TIME, stored: 'instant' };
      }
      if (!isSeen && !this.certain.has(looseName(name))) {
        return [];
      }
      if (type === 'unknown') {
        return { name, rank, slot, stored: null };
      }
      // The widest DECIMAL, because DuckDB does not widen a product of two narrow ones, and
      // overflows.
      if (typeof type === 'number') {
        return {
          name,
          rank,
          slot,
          stored: type,
          castTo: type > 0 ? `DECIMAL(38,${type})` : undefined,
        };
      }
      const castTo =
        type === 'json' || type === 'huge'
          ? CASTS[type]
          : this.keySlots.includes(slot)
            ? undefined
            : DECLARED[this.declared(name)?.type ?? ''];
      return { name, rank, slot, stored: type, castTo };
    });
  }
}
