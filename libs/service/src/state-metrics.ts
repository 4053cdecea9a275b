import { Gauge, Registry } from 'prom-client';
import { EVERYTHING } from '#libs/store';
import { secondsBetween } from './metrics.js';
import type { Platform } from './platform.js';

type GaugeSample = [labels: Record<string, string>, value: number];

function addGauge(registry: Registry, name: string, help: string, samples: GaugeSample[]): void {
  const [firstLabels = {}] = samples[0] ?? [];
  const labelNames = Object.keys(firstLabels);
  const gauge = new Gauge({ name: `assay_${name}`, help, labelNames, registers: [registry] });
  for (const [labels, value] of samples) {
    gauge.set(labels, value);
  }
}

async function addQueueGauges(
  registry: Registry,
  { store, config, clock }: Platform,
): Promise<void> {
  const [busy, messages, lineage] = await Promise.all([
    store.backlog.jobs(EVERYTHING),
    store.backlog.messages(EVERYTHING),
    store.lineage.size(),
  ]);

  // An idle source reads 0, since a series that vanishes looks like a failed scrape.
  const idle = [...config.sources.keys()]
    .filter((source) => !busy.some((queue) => queue.source === source))
    .map((source) => ({ source, waiting: 0, running: 0, oldest_waiting_at: null }));
  const queues = [...busy, ...idle];
  const secondsSince = (instant: Date | null): number =>
    instant ? secondsBetween(instant, clock.now()) : 0;

  addGauge(
    registry,
    'queue_jobs',
    'Jobs of all replicas that have no results yet. A run has one for each table.',
    queues.flatMap(({ source, waiting, running }): GaugeSample[] => [
      [{ source, state: 'waiting' }, waiting],
      [{ source, state: 'running' }, running],
    ]),
  );
  addGauge(
    registry,
    'queue_oldest_seconds',
    'How long the oldest waiting job has waited.',
    queues.map((queue) => [{ source: queue.source }, secondsSince(queue.oldest_waiting_at)]),
  );
  addGauge(
    registry,
    'notifier_backlog',
    'What the notifiers have yet to deal with.',
    Object.entries({ ...messages, lineage }).map(([queue, size]) => [{ queue }, size]),
  );
}

/**
 * Reads the gauges of dependencies and queues anew for each scrape. A gauge that cannot be read is
 * left out, rather than reported stale or as 0.
 */
export async function stateMetrics(platform: Platform, withQueues: boolean): Promise<string> {
  const registry = new Registry();
  const isReachable = await platform.store.isReachable();
  addGauge(registry, 'dependency_up', 'Whether this process reaches it.', [
    [{ dependency: 'postgres' }, Number(isReachable)],
    [{ dependency: 'nats' }, Number(platform.bus.isConnected())],
  ]);
  if (isReachable && withQueues) {
    await addQueueGauges(registry, platform).catch(() => undefined);
  }
  return registry.metrics();
}
