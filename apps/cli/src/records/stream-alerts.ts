import {
  type AlertState,
  type AlertStatus,
  findCounterpart,
  type Gate,
  gateOf,
  isAlarming,
  nextStep,
  OPEN_GATE,
  repeatsAt,
  stateAfter,
} from '#libs/alerts';
import type { Check } from '#libs/model';
import type { Result } from '#libs/results';
import { AlertDamper, type WindowVerdicts } from '#libs/streams';
import { oneLine } from '#libs/text';

/** Tells what a server would have sent, for the checks that have destinations or an alert mode. */
export class StreamAlerts {
  private readonly damper = new AlertDamper();
  private readonly open = new Map<
    string,
    AlertState & { occurrences: number; heard?: AlertStatus }
  >();
  private readonly latest = new Map<string, WindowVerdicts>();

  constructor(private readonly checks: readonly Check[]) {}

  linesFor(lot: readonly WindowVerdicts[]): string[] {
    return lot.flatMap((verdicts, index) => {
      // An only_if looks at the other check's results for the same window, which may come just
      // after.
      if (index === 0 || lot[index - 1]?.window?.startMs !== verdicts.window?.startMs) {
        for (
          let at = index;
          at < lot.length && lot[at]?.window?.startMs === verdicts.window?.startMs;
          at++
        ) {
          this.latest.set((lot[at] as WindowVerdicts).check.id, lot[at] as WindowVerdicts);
        }
      }
      const { check } = verdicts;
      const result =
        check.alerting || check.destinations.length > 0
          ? this.damper.alertResultOf(verdicts)
          : undefined;
      const word = result && this.step(check, result);
      return word
        ? oneLine(
            `${word}: ${check.name} [${result.window_start ?? 'the stream'}]: ${result.message}`,
          )
        : [];
    });
  }

  private step(check: Check, result: Result): string | null {
    const { status } = result;
    const alert = this.open.get(check.id);
    const observation = { status, partitionStart: null, measuredAt: new Date(0) };
    if (nextStep(alert, observation) === 'resolve') {
      this.open.delete(check.id);
      return alert?.heard ? 'resolved' : null;
    }
    if (!isAlarming(status)) {
      return null;
    }
    const next = {
      ...alert,
      ...stateAfter(alert, { ...observation, status }),
      occurrences: (alert?.occurrences ?? 0) + 1,
    };
    this.open.set(check.id, next);
    if (this.gateOf(check).heldBack !== null) {
      return null;
    }
    if (next.heard === next.status && !repeatsAt(check.alerting, next.occurrences)) {
      return null;
    }
    next.heard = next.status;
    return check.isCritical ? 'critical alert' : 'alert';
  }

  private gateOf({ id, alerting }: Check): Gate {
    if (alerting?.mode !== 'only_if') {
      return OPEN_GATE;
    }
    const other = findCounterpart(alerting, id, this.checks);
    if ('fault' in other) {
      return gateOf(alerting, other);
    }
    const results = this.latest.get(other.id)?.evaluations.map(({ result }) => result) ?? [];
    return gateOf(alerting, { name: other.name, results });
  }
}
