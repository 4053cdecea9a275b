import {
  attachSample,
  type Evaluation,
  type Sampleable,
  type SavedBaselines,
  type StreamCheck,
  WindowJudge,
  type WindowLabel,
} from '#libs/engine';
import { seriesKey } from '#libs/model';
import { isoText } from '#libs/records';
import { suggestion } from '#libs/text';
import { type FieldsRead, fieldsReadBy } from '../fields/fields-read.js';
import { looseName } from '../fields/loose-name.js';
import type { StreamProcessorOptions } from '../options.js';
import type { ClosedWindow } from '../rows/row.js';
import type { Diagnostic } from '../windows/diagnostic.js';
import type { WindowOperator } from '../windows/window-operator.js';
import type { BatchMeasurer } from './batch-measurer.js';
import type { Sink, WindowVerdicts } from './sink.js';
import { type SavedFields, TableSchema, type WindowBatch } from './table-schema.js';
import { windowRequestFor } from './window-request.js';

/** Results go to the sink about this many at a time, so that few are in memory at once. */
const RESULTS_PER_FLUSH = 500;
/** A numeric time is rounded to this many digits, which hides the error of dividing by its unit. */
const TIME_DIGITS = 16;

/** The evaluator's part of a checkpoint. These are the stored keys. */
export interface EvaluatorCheckpoint {
  fields: SavedFields;
  /** By the check's id and its series key, with a space between them. */
  judges: Record<string, SavedBaselines>;
}

interface CheckState {
  judge: WindowJudge;
  fields: FieldsRead;
  /** How many of the check's windows have had a sample attached. */
  sampledWindows: number;
}

function withoutWindow({ check }: WindowJudge, evaluation: Evaluation): WindowVerdicts {
  return { check, window: null, evaluations: [evaluation] };
}

/** With a mistyped field, a count of bad values would pass for ever, so passes become `skipped`. */
function withholdPasses(evaluations: readonly Evaluation[], unseenField: string): void {
  for (const { result } of evaluations) {
    result.message += `; no event has had the field "${unseenField}" yet`;
    if (result.status === 'pass') {
      result.status = 'skipped';
      result.reason = 'no_data';
    }
  }
}

/** Turns a window group's closed windows and diagnostics into the results of its checks. */
export class WindowEvaluator {
  private readonly checks: CheckState[];
  private readonly schema: TableSchema;

  constructor(
    checks: readonly StreamCheck[],
    private readonly operator: WindowOperator,
    private readonly measurer: BatchMeasurer,
    private readonly options: StreamProcessorOptions,
  ) {
    const { source, clock, variables = {} } = options;
    this.checks = checks.map((check) => ({
      judge: new WindowJudge(check, variables, clock.now(), source.timezone),
      fields: fieldsReadBy(check),
      sampledWindows: 0,
    }));
    const certainFields = this.checks.flatMap(({ fields }) => fields.certain);
    this.schema = new TableSchema(operator.query, operator.rows, certainFields);
  }

  get judges(): WindowJudge[] {
    return this.checks.map(({ judge }) => judge);
  }

  /** A time as results show it: a number where the events' times are numbers, or else ISO text. */
  formatTime(ms: number): string | number {
    const { hasNumericTime, rows } = this.operator;
    return hasNumericTime
      ? Number((ms / rows.timestamps.unitMs).toPrecision(TIME_DIGITS))
      : isoText(ms);
  }

  async evaluate(windows: readonly ClosedWindow[], sink: Sink): Promise<void> {
    const hasNumericTime = this.operator.hasNumericTime === true;
    for (const batch of this.schema.splitIntoBatches(windows, hasNumericTime)) {
      await this.evaluateBatch(batch, sink);
    }
  }

  judgeDiagnostic({ kind, message, checkId }: Diagnostic): WindowVerdicts[] {
    const judges = this.judges.filter(({ check }) => !checkId || check.id === checkId);
    switch (kind) {
      case 'error':
        return judges.map((judge) => withoutWindow(judge, judge.error('client_error', message)));
      case 'unusable':
        return judges.map((judge) => withoutWindow(judge, judge.judgeUnusableStream(message)));
      case 'idle':
        return judges
          .filter((judge) => judge.judgesEmptyWindows)
          .map((judge) => withoutWindow(judge, judge.judgeIdleStream(message)));
    }
  }

  /** At the end of the input, a field that no event had is a mistake in the check. */
  judgeUnseenFields(): WindowVerdicts[] {
    const { activity, stopReason, rows } = this.operator;
    if (activity.latestEventMs === null || stopReason !== null) {
      return [];
    }

    const verdicts: WindowVerdicts[] = [];
    for (const { judge, fields } of this.checks) {
      const unseen = fields.certain.find((name) => !this.schema.isSeen(name));
      if (unseen !== undefined) {
        const message = `no event has had the field "${unseen}"${suggestion(unseen, rows.projection.keysSeen)}`;
        verdicts.push(withoutWindow(judge, judge.error('client_error', message)));
      }
    }
    return verdicts;
  }

  save(): EvaluatorCheckpoint {
    const judges = Object.fromEntries(
      this.judges.map((judge) => [this.checkpointKeyOf(judge), judge.baselines.save()]),
    );
    return { fields: this.schema.save(), judges };
  }

  restore({ fields, judges }: EvaluatorCheckpoint): void {
    this.schema.restore(fields);
    for (const judge of this.judges) {
      judge.baselines.restore(judges[this.checkpointKeyOf(judge)] ?? []);
    }
  }

  private async evaluateBatch(batch: WindowBatch, sink: Sink): Promise<void> {
    const { variables = {} } = this.options;
    const requests = this.checks.map(({ judge, fields }) =>
      windowRequestFor(judge.check, fields, batch.columns, variables),
    );
    const measured = await this.measurer.measure(batch, requests);
    const unseenFieldByCheck = this.checks.map(({ fields }) =>
      fields.certain.find((name) => batch.unseenFields.includes(looseName(name))),
    );

    let verdicts: WindowVerdicts[] = [];
    let resultCount = 0;
    for (const [windowIndex, { startMs, endMs }] of batch.windows.entries()) {
      const label = this.labelOf(startMs, endMs);
      for (const [checkIndex, state] of this.checks.entries()) {
        const { judge } = state;
        const evaluations =
          'error' in measured
            ? [judge.error('internal_error', measured.error, label)]
            : judge.judge(label, (await measured.readers[checkIndex]?.(windowIndex)) ?? []);

        const unseenField = unseenFieldByCheck[checkIndex];
        if (unseenField !== undefined) {
          withholdPasses(evaluations, unseenField);
        }
        const toSample = this.chooseToSample(state, evaluations);
        if (toSample) {
          state.sampledWindows += 1;
          await attachSample(toSample);
        }

        if (evaluations.length > 0) {
          verdicts.push({ check: judge.check, window: { startMs, endMs }, evaluations });
          resultCount += evaluations.length;
        }
      }

      if (resultCount >= RESULTS_PER_FLUSH) {
        await sink(verdicts);
        verdicts = [];
        resultCount = 0;
      }
    }
    await sink(verdicts);
  }

  private labelOf(startMs: number, endMs: number): WindowLabel {
    return {
      startMs,
      start: this.formatTime(startMs),
      end: this.formatTime(endMs),
      ds: new Date(startMs).toISOString(),
    };
  }

  /** Chooses the last of a window's worst results, because that is the one that an alert shows. */
  private chooseToSample(
    { sampledWindows }: CheckState,
    evaluations: readonly Sampleable[],
  ): Sampleable | undefined {
    if (sampledWindows >= (this.options.mostSampled ?? Infinity)) {
      return undefined;
    }
    const lastWith = (status: string): Sampleable | undefined =>
      evaluations.findLast(({ result, sample }) => sample && result.status === status);
    return lastWith('fail') ?? lastWith('warning');
  }

  private checkpointKeyOf({ check }: WindowJudge): string {
    return `${check.id} ${seriesKey(check, this.options.variables ?? {})}`;
  }
}
