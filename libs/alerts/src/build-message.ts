import type { AlertMessage } from '#libs/channels';
import { type Check, dataSourceOf } from '#libs/model';
import { formatGroup, formatValue } from '#libs/results';
import { counted } from '#libs/text';
import type { Alert } from './alert.js';
import { isAlarming } from './alert-rules.js';
import type { StoredResult } from './snapshot.js';

const MAX_GROUPS_NAMED = 10;

export interface MessageContext {
  check: Check;
  now: Date;
  publicUrl: string;
}

function detailOf({ result, isAdvisory, pushedBy, otherGroups }: StoredResult): string {
  if (isAdvisory) {
    return `Pushed by ${pushedBy}, not measured: ${result.message}`;
  }
  if (result.group && !isAlarming(result.status)) {
    return 'No current group fails.';
  }
  if (otherGroups.length === 0) {
    return result.message;
  }
  const named = otherGroups.slice(0, MAX_GROUPS_NAMED).map(formatGroup).join('; ');
  const more = otherGroups.length > MAX_GROUPS_NAMED ? '; …' : '';
  return `${result.message}. Also ${counted(otherGroups.length, 'other group')}: ${named}${more}`;
}

/** Says what happened to an alert, for a message that is not about a result. */
function describeAlert(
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

/** Gives the fields of a message that come from the result that it is about. */
function resultFields(
  kind: AlertMessage['kind'],
  stored: StoredResult,
  publicUrl: string,
): Partial<AlertMessage> {
  const { id, runId, result } = stored;
  const fields: Partial<AlertMessage> = {
    status: result.status,
    detail: detailOf(stored),
    partition: result.ds,
    explanation: result.explanation,
    link: `${publicUrl}/ui/results/${id}`,
    resultId: id,
    runId,
    runLink: `${publicUrl}/ui/runs/${runId}`,
    occurredAt: stored.measuredAt.toISOString(),
  };

  // A recovery carries any one of the groups, which need not be the one that was bad.
  if (kind !== 'resolve' || !result.group) {
    fields.value = formatValue(result);
    fields.expected = stored.expectation;
  }
  const { window_start: start = null, window_end: end = null } = result;
  if (start !== null) {
    fields.window = { start, end };
  }
  return fields;
}

/** Builds what a channel is given. `stored` is the result that the message is about, if any. */
export function buildMessage(
  kind: AlertMessage['kind'],
  alert: Alert,
  stored: StoredResult | undefined,
  { check, now, publicUrl }: MessageContext,
): AlertMessage {
  const message: AlertMessage = {
    kind,
    alertId: alert.id,
    alertStatus: alert.status,
    severity: alert.severity,
    variables: JSON.parse(alert.alertKey) as AlertMessage['variables'],
    checkId: check.id,
    checkName: check.name,
    dataSource: dataSourceOf(check),
    owner: check.owner,
    status: alert.status,
    detail: alert.description,
    partition: null,
    explanation: null,
    value: null,
    expected: null,
    link: `${publicUrl}/ui/results/${alert.resultId}`,
    occurredAt: (alert.resolvedAt ?? now).toISOString(),
  };
  if (kind === 'trigger' && alert.caveat !== null) {
    message.caveat = alert.caveat;
  }
  return {
    ...message,
    ...(stored ? resultFields(kind, stored, publicUrl) : describeAlert(kind, alert)),
  };
}
