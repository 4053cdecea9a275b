import { expect } from 'vitest';
import { EVERYONE, startDestinations } from './destinations.js';
import { startPlatform } from './platform.js';
import { closeGate } from './postgres.js';

/**
 * A check of one number that the test sets: up to 0 passes, 1 warns, more fails. Each is a job of
 * its own.
 */
export function dial(name, extra = {}, { gated = false } = {}) {
  const sql = `SELECT coalesce(max(value), 0)${gated ? ' * gate()' : ''} FROM dials WHERE name = '${name}' AND ds = {{ ds }}`;
  return {
    metadata: { tags: ['all'] },
    query: { type: 'sql', data_source_id: 'w', sql },
    condition: { max: 1, warn: { max: 0 } },
    notifier_group: { ...EVERYONE, webhook: 'hook' },
    ...extra,
  };
}

/** The platform with all four destinations. A gated dial waits until `gate.open`. */
export async function startAlerting(checks, { settings = {}, apps = undefined } = {}) {
  const destinations = await startDestinations();
  const config = { notifiers: { ...destinations.notifiers, ...settings } };
  const platform = await startPlatform({ checks, apps, config, source: { concurrency: 4 } });
  const { api, warehouse, database, running, clock, notified } = platform;
  await warehouse.query(
    'CREATE TABLE dials (name text, ds date, value integer, PRIMARY KEY (name, ds))',
  );
  const gate = await closeGate(warehouse);

  const set = (values, ds = '2025-03-31') =>
    warehouse.query(
      `INSERT INTO dials SELECT key, $2, value::integer FROM json_each_text($1)
       ON CONFLICT (name, ds) DO UPDATE SET value = excluded.value`,
      [values, ds],
    );
  /** Sets the dials, and dispatches their checks as one run. */
  const dispatch = async (values, ds = '2025-03-31') => {
    await set(values, ds);
    return api.dispatch({ check_ids: Object.keys(values), ds });
  };
  const run = async (values, ds?) => {
    const ended = await api.wait(await dispatch(values, ds));
    await notified();
    return ended;
  };
  const alerts = () =>
    database.query(
      'SELECT alerts.*, name FROM assay.alerts JOIN assay.checks ON checks.id = check_id ORDER BY alerts.seq',
    );
  const deliveries = (channel) =>
    database.query(
      "SELECT *, message->>'kind' AS kind FROM assay.deliveries WHERE channel = $1 ORDER BY seq",
      [channel],
    );
  /** Changes an alert by hand, as the API does; by default the newest. */
  const handle = async (change, alert?) => {
    const { id, check_id } = alert ?? (await alerts()).at(-1);
    const updated = await running.api.store.alerts.update(id, change, 'on-call', clock.now());
    running.api.bus.publish('notices', [check_id]);
    return updated;
  };
  const considered = () =>
    expect.poll(() => database.query('SELECT FROM assay.notices')).toEqual([]);
  const pages = () => destinations.pager.received.map((event) => event.event_action);
  /** What each Slack message begins with, such as "Failed" or "2 checks recovered". */
  const posts = () => destinations.slack.received.map(({ text }) => /^[^:\n]*/.exec(text)[0]);
  return {
    ...destinations,
    ...platform,
    gate,
    set,
    dispatch,
    run,
    alerts,
    deliveries,
    handle,
    considered,
    pages,
    posts,
  };
}
