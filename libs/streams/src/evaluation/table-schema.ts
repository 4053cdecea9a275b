import type { StreamQuery } from '#libs/model';
import type { InMemoryColumn } from '#libs/sources';
import { declaredColumn } from '../events/time-schema.js';
import { looseName } from '../fields/loose-name.js';
import { type ClosedWindow, FIRST_FIELD, TIME } from '../rows/row.js';
import type { RowBuilder } from '../rows/row-builder.js';
import { type FieldState, type FieldType, inferFieldType, unseenField } from './field-types.js';

/** An added column that has the event time as an instant, even where the times are numbers. */
export const INSTANT_COLUMN = 'assay_time';

/** The casts for the types that a record schema declares. */
const TIME_CASTS: Partial<Record<string, InMemoryColumn['castTo']>> = {
  date: 'date',
  timestamp: 'instant',
};

/** Consecutive windows in which every field keeps one type, so that they fit one table. */
export interface WindowBatch {
  windows: ClosedWindow[];
  columns: InMemoryColumn[];
  /** The number of cells in a row. */
  width: number;
  /** The loose names of the fields that no event has had so far. */
  unseenFields: string[];
}

export type SavedFields = [looseName: string, state: FieldState][];

/** Infers the columns of the table that a window group's windows are measured in. */
export class TableSchema {
  /** One for each of the projection's names. */
  private readonly fields: FieldState[];
  private readonly certainFields: Set<string>;

  constructor(
    private readonly query: StreamQuery,
    private readonly rows: RowBuilder,
    certainFields: readonly string[],
  ) {
    this.fields = rows.projection.names.map(unseenField);
    this.certainFields = new Set(certainFields.map(looseName));
  }

  isSeen(name: string): boolean {
    return this.stateOf(name)?.isSeen ?? false;
  }

  /** Splits windows wherever a field's type changes. Each window must be given once, in order. */
  splitIntoBatches(windows: readonly ClosedWindow[], hasNumericTime: boolean): WindowBatch[] {
    const batches: WindowBatch[] = [];
    let lastSignature = '';
    for (const window of windows) {
      this.observe(window);
      const signature = this.fields.map(({ isSeen, type }) => (isSeen ? type : 'unseen')).join();
      if (signature !== lastSignature) {
        batches.push(this.emptyBatch(hasNumericTime));
        lastSignature = signature;
      }
      batches.at(-1)?.windows.push(window);
    }
    return batches;
  }

  save(): SavedFields {
    return this.rows.projection.names.map((name, at) => [
      looseName(name),
      { ...(this.fields[at] as FieldState) },
    ]);
  }

  restore(saved: SavedFields): void {
    for (const [name, savedState] of saved) {
      const state = this.stateOf(name);
      if (state) {
        Object.assign(state, savedState);
      }
    }
  }

  private stateOf(name: string): FieldState | undefined {
    return this.fields[this.rows.projection.slotOf(name) - FIRST_FIELD];
  }

  private observe(window: ClosedWindow): void {
    const { fields, rows } = this;
    const { width } = rows.projection;
    for (const [at, state] of fields.entries()) {
      const slot = FIRST_FIELD + at;
      inferFieldType(state, window, { slot, width, isKey: rows.keySlots.includes(slot) });
    }

    if (rows.countIn(window) > 0) {
      const unseen = fields.filter(({ isSeen }) => !isSeen);
      for (const state of unseen) {
        state.rank = fields.length - unseen.length;
      }
    }
  }

  private emptyBatch(hasNumericTime: boolean): WindowBatch {
    const { names, width } = this.rows.projection;
    const columns = names
      .map((name, at) => this.columnOf(name, at, hasNumericTime))
      .filter((column) => column !== null);

    const [firstColumn] = columns;
    if (firstColumn) {
      const unitMs = hasNumericTime ? this.rows.timestamps.unitMs : undefined;
      columns.push({ ...firstColumn, name: INSTANT_COLUMN, castTo: 'instant', unitMs });
    }
    const unseenFields = names.filter((_, at) => !this.fields[at]?.isSeen).map(looseName);
    return { windows: [], columns, width, unseenFields };
  }

  /** Null for a word in SQL that no event has had as a field, and so may be something else. */
  private columnOf(name: string, at: number, hasNumericTime: boolean): InMemoryColumn | null {
    const state = this.fields[at] as FieldState;
    const slot = FIRST_FIELD + at;
    const rank = state.isSeen ? (state.rank ?? 0) : Infinity;
    if (slot === FIRST_FIELD && !hasNumericTime) {
      return { name, rank, slot: TIME, type: 'instant' };
    }
    if (!state.isSeen && !this.certainFields.has(looseName(name))) {
      return null;
    }
    if (state.type === 'unknown') {
      return { name, rank, slot, type: null };
    }
    return { name, rank, slot, type: state.type, castTo: this.castOf(name, slot, state.type) };
  }

  /** A field that the record schema declares as a time is cast to one, unless it is a key. */
  private castOf(name: string, slot: number, type: FieldType): InMemoryColumn['castTo'] {
    const keepsItsType = typeof type === 'number' || type === 'json' || type === 'huge';
    if (keepsItsType || this.rows.keySlots.includes(slot)) {
      return undefined;
    }
    return TIME_CASTS[declaredColumn(this.query, name)?.type ?? ''];
  }
}
