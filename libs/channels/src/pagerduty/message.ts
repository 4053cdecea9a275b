import type { AlertMessage } from '../alert-message.js';
import { facts, fitLine, fitLines, linkOf, summary } from '../wording.js';

const LONGEST_SUMMARY = 1024;
// These two keep an event far below the limit of 512 KB.
const LONGEST_NAME = 255;
const LONGEST_DETAIL = 10_000;

const SEVERITIES: Record<AlertMessage['status'], string> = {
  fail: 'critical',
  error: 'error',
  warning: 'warning',
  pass: 'info',
  skipped: 'info',
  archived: 'info',
  manual: 'info',
};

function eventSeverity({ status, severity }: AlertMessage): string {
  return status === 'error' && severity === 'critical' ? 'critical' : SEVERITIES[status];
}

/** Builds an Events v2 event, all but its routing key. */
export function pagerDutyEvent(message: AlertMessage): Record<string, unknown> {
  return {
    event_action: message.kind,
    dedup_key: message.alertId,
    client: 'Assay',
    client_url: linkOf(message),
    links: [{ href: linkOf(message), text: 'View the result' }],
    payload: {
      summary: summary(message, LONGEST_SUMMARY),
      // PagerDuty requires a source, and a pushed check may have none.
      source: fitLine(message.dataSource, LONGEST_NAME) || 'Assay',
      severity: eventSeverity(message),
      timestamp: message.occurredAt,
      component: fitLine(message.checkName, LONGEST_NAME),
      custom_details: {
        Detail: fitLines(message.detail, LONGEST_DETAIL),
        ...Object.fromEntries(facts(message).map(({ label, text }) => [label, text])),
        'Check ID': fitLine(message.checkId, LONGEST_NAME),
        'Run ID': message.runId,
      },
    },
  };
}
