import {
  type AlertState,
  type AlertStatus,
  CONDITION_HOLDS,
  evaluateOnlyIf,
  findReferencedCheck,
  isAlarming,
  nextStep,
  type OnlyIfDecision,
  repeatsAt,
  stateAfter,
} from '#libs/alerts';
import type { Check } from '#libs/model';
import type { Result } from '#libs/results';
import { AlertDamper, type WindowVerdicts } from '#libs/streams';
import { oneLine } from '#libs/text';

interface OpenAlert extends AlertState {
  occurrences: number;
  /** The status that was last sent. Undefined if every notification has been held back. */
  sentStatus?: AlertStatus;
}

type Notification = 'alert' | 'critical alert' | 'resolved';

/** Splits verdicts into runs of consecutive ones whose windows start at the same time. */
function splitByWindow(batch: readonly WindowVerdicts[]): WindowVerdicts[][] {
  const runs: WindowVerdicts[][] = [];
  for (const verdicts of batch) {
    const run = runs.at(-1);
    if (run && run[0]?.window?.startMs === verdicts.window?.startMs) {
      run.push(verdicts);
    } else {
      runs.push([verdicts]);
    }
  }
  return runs;
}

/**
 * Works out the alerts that a server would have sent during a replay, for the checks that have
 * destinations or an alert mode.
 */
export class StreamAlerts {
  private readonly damper = new AlertDamper();
  private readonly openAlerts = new Map<string, OpenAlert>();
  private readonly latestByCheck = new Map<string, WindowVerdicts>();

  constructor(private readonly checks: readonly Check[]) {}

  linesFor(batch: readonly WindowVerdicts[]): string[] {
    const lines: string[] = [];
    for (const sameWindow of splitByWindow(batch)) {
      // An only_if looks at another check's results for the same window, which may come later.
      for (const verdicts of sameWindow) {
        this.latestByCheck.set(verdicts.check.id, verdicts);
      }
      lines.push(
        ...sameWindow.map((verdicts) => this.lineFor(verdicts)).filter((line) => line !== null),
      );
    }
    return lines;
  }

  private lineFor(verdicts: WindowVerdicts): string | null {
    const { check } = verdicts;
    if (!check.alerting && check.destinations.length === 0) {
      return null;
    }
    const result = this.damper.alertResultOf(verdicts);
    const notification = result ? this.updateAlert(check, result) : null;
    if (!result || !notification) {
      return null;
    }
    const window = result.window_start ?? 'the stream';
    return oneLine(`${notification}: ${check.name} [${window}]: ${result.message}`);
  }

  /** Applies a result to the check's alert, and gives the notification that is due, if any. */
  private updateAlert(check: Check, { status }: Result): Notification | null {
    const alert = this.openAlerts.get(check.id);
    const observation = { status, partitionStart: null, measuredAt: new Date(0) };
    if (nextStep(alert, observation) === 'resolve') {
      this.openAlerts.delete(check.id);
      return alert?.sentStatus ? 'resolved' : null;
    }
    if (!isAlarming(status)) {
      return null;
    }

    const next = {
      ...alert,
      ...stateAfter(alert, { ...observation, status }),
      occurrences: (alert?.occurrences ?? 0) + 1,
    };
    this.openAlerts.set(check.id, next);
    if (this.decideOnlyIf(check).heldBack !== null) {
      return null;
    }
    if (next.sentStatus === next.status && !repeatsAt(check.alerting, next.occurrences)) {
      return null;
    }
    next.sentStatus = next.status;
    return check.isCritical ? 'critical alert' : 'alert';
  }

  private decideOnlyIf({ id, alerting }: Check): OnlyIfDecision {
    if (alerting?.mode !== 'only_if') {
      return CONDITION_HOLDS;
    }
    const other = findReferencedCheck(alerting, id, this.checks);
    if ('fault' in other) {
      return evaluateOnlyIf(alerting, other);
    }
    const results = this.latestByCheck.get(other.id)?.evaluations.map(({ result }) => result) ?? [];
    return evaluateOnlyIf(alerting, { name: other.name, results });
  }
}
