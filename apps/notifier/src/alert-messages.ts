import { isAlarming } from '#libs/alerts';
import type { AlertMessage } from '#libs/channels';
import { type Check, dataSourceOf } from '#libs/model';
import { formatGroup, formatValue } from '#libs/results';
import { type Alert, type Finding, toResult } from '#libs/store';
import { counted } from '#libs/text';

const MOST_GROUPS_NAMED = 10;

export interface MessageContext {
  check: Check;
  now: Date;
  publicUrl: string;
}

function detailOf({ result, otherGroups }: Finding): string {
  if (result.isAdvisory) {
    return `Pushed by ${result.pushedBy}, not measured: ${result.message}`;
  }
  if (result.groupValues && !isAlarming(result.status)) {
    return 'No current group fails.';
  }
  if (otherGroups.length === 0) {
    return result.message;
  }
  const named = otherGroups.slice(0, MOST_GROUPS_NAMED).map(formatGroup).join('; ');
  const more = otherGroups.length > MOST_GROUPS_NAMED ? '; …' : '';
  return `${result.message}. Also ${counted(otherGroups.length, 'other group')}: ${named}${more}`;
}

/** What happened to an alert, where no result says it. */
function ownNews(
  kind: AlertMessage['kind'],
  alert: Alert,
): Pick<AlertMessage, 'status' | 'detail' | 'by'> {
  const { status, acknowledgedBy, resolvedBy } = alert;
  if (kind === 'trigger') {
    return { status, detail: alert.description };
  }
  if (kind === 'acknowledge') {
    return { status, detail: `Acknowledged by ${acknowledgedBy}.` };
  }
  if (resolvedBy !== null) {
    return { status: 'manual', detail: `Resolved by ${resolvedBy}.`, by: resolvedBy };
  }
  if (alert.resolvingResultId !== null) {
    return { status: 'pass', detail: 'The check recovered.' };
  }
  return { status: 'archived', detail: 'The check was removed.' };
}

/** `finding` is the result that the message is about, if there is one. */
export function alertMessage(
  kind: AlertMessage['kind'],
  alert: Alert,
  finding: Finding | undefined,
  { check, now, publicUrl }: MessageContext,
): AlertMessage {
  const result = finding?.result;
  // The one group that a recovery happens to carry need not be the one that was bad.
  const shown = kind === 'resolve' && result?.groupValues ? undefined : result;
  return {
    kind,
    alertId: alert.id,
    alertStatus: alert.status,
    severity: alert.severity,
    variables: JSON.parse(alert.alertKey) as AlertMessage['variables'],
    ...(finding
      ? { status: finding.result.status, detail: detailOf(finding) }
      : ownNews(kind, alert)),
    ...(kind === 'trigger' && alert.caveat !== null && { caveat: alert.caveat }),
    checkId: check.id,
    checkName: check.name,
    dataSource: dataSourceOf(check),
    partition: result?.ds ?? null,
    ...(result &&
      result.windowStart !== null && {
        window: { start: result.windowStart, end: result.windowEnd },
      }),
    explanation: result?.explanation ?? null,
    value: shown ? formatValue(toResult(shown)) : null,
    expected: shown?.expectation ?? null,
    owner: check.owner,
    link: `${publicUrl}/ui/results/${result?.id ?? alert.resultId}`,
    ...(result && {
      resultId: result.id,
      runId: result.runId,
      runLink: `${publicUrl}/ui/runs/${result.runId}`,
    }),
    occurredAt: (result?.measuredAt ?? alert.resolvedAt ?? now).toISOString(),
  };
}
