import type { AlertMessage } from '../alert-message.js';
import { digestOf, firstThatFit } from '../digest.js';
import { fitLines, linkOf } from '../wording.js';

/** Leaves the whole body under 100 kB, above which common servers refuse one. */
const LIMITS = { count: Infinity, bytes: 99_000 };
// These keep any single alert within that limit.
const LONGEST_TEXT = 1000;
const LONGEST_DETAIL = 4000;
const LONGEST_VARIABLES = 4000;

const fit = (text: string | null | undefined): string | null =>
  typeof text === 'string' ? fitLines(text, LONGEST_TEXT) : null;

function entryOf(message: AlertMessage): Record<string, unknown> {
  const { variables = {} } = message;
  return {
    alert_id: message.alertId,
    status: message.status,
    severity: message.severity ?? null,
    check_id: message.checkId,
    check_name: fit(message.checkName),
    data_source: fit(message.dataSource),
    partition: fit(message.partition),
    window_start: message.window?.start ?? null,
    window_end: message.window?.end ?? null,
    variables: JSON.stringify(variables).length > LONGEST_VARIABLES ? null : variables,
    detail: fitLines(message.detail, LONGEST_DETAIL),
    value: fit(message.value),
    expected: fit(message.expected),
    explanation: fit(message.explanation),
    note: fit(message.caveat),
    owner: fit(message.owner),
    resolved_by: fit(message.by),
    result_id: message.resultId ?? null,
    run_id: message.runId ?? null,
    url: linkOf(message),
    occurred_at: message.occurredAt,
  };
}

/**
 * Builds the JSON body, which has the same shape for one alert and for many. It depends on the
 * messages alone, so a retry sends the same bytes.
 */
export function webhookBody(messages: readonly AlertMessage[]): string {
  const digest = digestOf(messages);
  const { parts, omitted } = firstThatFit(digest, LIMITS, entryOf);
  const times = messages.map((message) => message.occurredAt).sort();
  return JSON.stringify({
    type: digest.messages[0].kind === 'resolve' ? 'alerts.resolved' : 'alerts.triggered',
    timestamp: times.at(-1),
    data: { alerts: parts, omitted },
  });
}
