import { Logger } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import type { Status } from '#libs/results';
import type { JobOutcome, RunMode } from '#libs/store';
import { metrics, secondsBetween } from './metrics.js';

const api = new Logger('API');
const scheduler = new Logger('Scheduler');
const executor = new Logger('Executor');
const notifier = new Logger('Notifier');

/** The apps report each step of a run here. A step becomes a log line, a metric, or both. */
export const observe = {
  requests(server: FastifyInstance): void {
    server.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
      // The label is the route's pattern, since clients can choose any number of paths.
      const labels = routeOptions.url
        ? { method, route: routeOptions.url }
        : { method: 'any', route: 'unknown' };
      metrics.requests.observe({ ...labels, status: reply.statusCode }, reply.elapsedTime / 1000);
      done();
    });
  },

  runAccepted(runId: string, mode: RunMode, author: string): void {
    metrics.accepted.inc({ mode });
    api.verbose({ message: 'Accepted a run.', run_id: runId, mode, author });
  },

  runCancelled(runId: string, author: string): void {
    api.verbose({ message: 'Was asked to cancel a run.', run_id: runId, author });
  },

  tickFired(runId: string, tick: Date, now: Date): void {
    metrics.tickLag.observe(secondsBetween(tick, now));
    scheduler.verbose({ message: 'Started a scheduled run.', run_id: runId, tick });
  },

  query(this: void, source: string, milliseconds: number, isAnswered: boolean): void {
    metrics.queries.observe({ source, outcome: isAnswered ? 'ok' : 'error' }, milliseconds / 1000);
  },

  jobsFinished(source: string, outcomes: readonly JobOutcome[]): void {
    for (const { job, evaluations } of outcomes) {
      const results: Partial<Record<Status, number>> = {};
      for (const { result } of evaluations.flat()) {
        results[result.status] = (results[result.status] ?? 0) + 1;
      }
      for (const [status, count] of Object.entries(results)) {
        observe.results(source, job.mode, status as Status, count);
      }
      executor.verbose({
        message: 'Checked a table.',
        run_id: job.runId,
        source,
        attempt: job.attempts,
        results,
      });
    }
  },

  results(source: string, mode: RunMode, status: Status, count = 1): void {
    metrics.results.inc({ source, mode, status }, count);
  },

  runEnded(
    { id, mode, createdAt }: { id: string; mode: RunMode; createdAt: Date },
    now: Date,
  ): void {
    const seconds = secondsBetween(createdAt, now);
    metrics.runs.observe({ mode }, seconds);
    executor.verbose({ message: 'Finished a run.', run_id: id, mode, seconds });
  },

  /** `outcome` is the state that the attempt left its deliveries in. */
  deliveryAttempted(
    channel: string,
    outcome: 'sent' | 'pending' | 'failed',
    messages: readonly { kind: string; alertId: string; runId?: string }[],
  ): void {
    metrics.deliveries.inc({ channel, outcome: outcome === 'pending' ? 'retry' : outcome });
    if (outcome !== 'sent') {
      return;
    }
    for (const { kind, alertId, runId } of messages) {
      notifier.verbose({
        message: 'Delivered a message.',
        run_id: runId,
        alert_id: alertId,
        kind,
        channel,
      });
    }
  },
};
