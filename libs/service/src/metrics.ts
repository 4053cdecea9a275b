import { collectDefaultMetrics, Counter, Histogram, Registry } from 'prom-client';
import { CHANNELS } from '#libs/store';

/**
 * The counts of this process. No label may hold what a request chooses, nor a check's or a table's
 * name.
 */
export const registry = new Registry();

const QUICK = [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
const SLOW = [0.05, 0.25, 1, 5, 15, 60, 300, 1800];

function counter<Label extends string>(
  name: string,
  help: string,
  labelNames: Label[],
): Counter<Label> {
  return new Counter({ name: `assay_${name}_total`, help, labelNames, registers: [registry] });
}

function seconds<Label extends string>(
  name: string,
  help: string,
  labelNames: Label[],
  buckets: number[],
): Histogram<Label> {
  return new Histogram({
    name: `assay_${name}_seconds`,
    help,
    labelNames,
    buckets,
    registers: [registry],
  });
}

export const metrics = {
  requests: seconds(
    'http_request_duration',
    'Time to answer a request.',
    ['method', 'route', 'status'],
    QUICK,
  ),
  accepted: counter('runs_accepted', 'Runs that the API accepted.', ['mode']),
  tickLag: seconds('tick_lag', 'Time from a cron tick until its run was stored.', [], SLOW),
  runs: seconds(
    'run_duration',
    "Time from a run's acceptance until its last result was stored.",
    ['mode'],
    SLOW,
  ),
  results: counter('results', 'Results that were computed.', ['source', 'mode', 'status']),
  queries: seconds(
    'query_duration',
    'Time for one attempt at a query.',
    ['source', 'outcome'],
    SLOW,
  ),
  deliveries: counter('delivery_attempts', 'Attempts to send a message about alerts.', [
    'channel',
    'outcome',
  ]),
  lineage: counter('lineage_events', 'Attempts to send an OpenLineage event.', ['outcome']),
};

// Prometheus sees no increase in a series that first appears at 1, and the first lost alert is the
// one to hear of.
for (const channel of CHANNELS) {
  metrics.deliveries.inc({ channel, outcome: 'failed' }, 0);
}

/** Adds Node's usual series, once. */
export function collectProcessMetrics(): void {
  if (registry.getSingleMetric('process_cpu_seconds_total')) {
    return;
  }
  collectDefaultMetrics({ register: registry });
  // These are gauges, but Prometheus keeps `_total` for counters. Each is the sum of the series
  // without that ending.
  for (const kind of ['handles', 'requests', 'resources']) {
    registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }
}
