import type { StreamCheck } from '#libs/engine';
import type { StreamQuery } from '#libs/model';
import type { BatchMeasurer } from './evaluation/batch-measurer.js';
import { WindowEvaluator } from './evaluation/window-evaluator.js';
import type { EventDecoder } from './events/event-decoder.js';
import { fieldsReadBy } from './fields/fields-read.js';
import type { StreamProcessorOptions } from './options.js';
import { RowBuilder } from './rows/row-builder.js';
import type { EventCounts } from './windows/event-counts.js';
import { WindowOperator } from './windows/window-operator.js';

/** A window group's progress. It is stored in `streams.lanes`, and shown by `GET /streams`. */
export interface WindowGroupReport extends EventCounts {
  check_ids: string[];
  /** The greatest time of any event so far, as results show times. */
  latest_event_time: string | number | null;
  /** Why the group takes no more events. */
  stopped: string | null;
}

/** The checks that cut a subject into the same windows, and so share one copy of its events. */
export class WindowGroup {
  /** The first check's query. The checks agree in everything that `windowGroupKey` covers. */
  readonly query: StreamQuery;
  readonly rows: RowBuilder;
  readonly operator: WindowOperator;
  readonly evaluator: WindowEvaluator;

  constructor(
    readonly checks: readonly StreamCheck[],
    decoder: EventDecoder,
    measurer: BatchMeasurer,
    options: StreamProcessorOptions,
  ) {
    const { source, clock } = options;
    const fields = checks.map(fieldsReadBy);
    const fieldNames = [
      ...fields.flatMap(({ certain }) => certain),
      ...fields.flatMap(({ possible }) => possible),
    ];
    this.query = (checks[0] as StreamCheck).query;
    this.rows = new RowBuilder(this.query, decoder, fieldNames, source.timezone);
    this.operator = new WindowOperator(this.query, this.rows, source, clock);
    this.evaluator = new WindowEvaluator(checks, this.operator, measurer, options);
  }

  report(): WindowGroupReport {
    const { counts, activity, stopReason } = this.operator;
    const latestMs = activity.latestEventMs;
    return {
      check_ids: this.checks.map(({ id }) => id),
      ...counts,
      latest_event_time: latestMs === null ? null : this.evaluator.formatTime(latestMs),
      stopped: stopReason,
    };
  }
}
