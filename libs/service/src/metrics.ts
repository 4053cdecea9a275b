import { collectDefaultMetrics, Counter, Histogram, Registry } from 'prom-client';
import { DELIVERY_CHANNELS } from '#libs/channels';

/**
 * The Prometheus metrics of this process. To bound the number of series, no label may hold a value
 * that a request chooses, or the name of a check or a table.
 */
export const registry = new Registry();

const FAST_BUCKETS = [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
const SLOW_BUCKETS = [0.05, 0.25, 1, 5, 15, 60, 300, 1800];

function counter<Label extends string>(
  name: string,
  help: string,
  labelNames: Label[],
): Counter<Label> {
  return new Counter({ name: `assay_${name}_total`, help, labelNames, registers: [registry] });
}

function durationHistogram<Label extends string>(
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

/** A duration for a metric. It is never negative, even if two replicas' clocks disagree. */
export function secondsBetween(from: Date, to: Date): number {
  return Math.max(0, to.getTime() - from.getTime()) / 1000;
}

export const metrics = {
  requests: durationHistogram(
    'http_request_duration',
    'Time to answer a request.',
    ['method', 'route', 'status'],
    FAST_BUCKETS,
  ),
  accepted: counter('runs_accepted', 'Runs that the API accepted.', ['mode']),
  tickLag: durationHistogram(
    'tick_lag',
    'Time from a cron tick until its run was stored.',
    [],
    SLOW_BUCKETS,
  ),
  runs: durationHistogram(
    'run_duration',
    "Time from a run's acceptance until its last result was stored.",
    ['mode'],
    SLOW_BUCKETS,
  ),
  results: counter('results', 'Results that were computed.', ['source', 'mode', 'status']),
  queries: durationHistogram(
    'query_duration',
    'Time for one attempt at a query.',
    ['source', 'outcome'],
    SLOW_BUCKETS,
  ),
  deliveries: counter('delivery_attempts', 'Attempts to send a message about alerts.', [
    'channel',
    'outcome',
  ]),
  lineage: counter('lineage_events', 'Attempts to send an OpenLineage event.', ['outcome']),
};

// These series start at 0. Prometheus sees no increase in a series that first appears at 1, so it
// would miss the first failed delivery.
for (const channel of DELIVERY_CHANNELS) {
  metrics.deliveries.inc({ channel, outcome: 'failed' }, 0);
}

/** Registers Node's default metrics, unless they are registered already. */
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
