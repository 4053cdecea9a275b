import { expect, it } from 'vitest';
import { EVERYONE, startDestinations } from '../support/destinations.js';
import { startPlatform } from '../support/platform.js';

const PEOPLE = `CREATE TABLE people AS SELECT 1 AS id, 'alice@secret.io' AS email`;
const casting = { data_source_id: 'w.people', filters: 'email::text[] is null' };

async function runOnServer(checks, source) {
  const destinations = await startDestinations();
  const platform = await startPlatform({
    checks,
    source: { partition_column: 'none', ...source },
    config: { notifiers: destinations.notifiers },
  });
  await platform.warehouse.query(PEOPLE);
  const { results } = await platform.api.run({ check_ids: Object.keys(checks) });
  await platform.notified();
  const stored = await platform.database.query('SELECT * FROM assay.results');
  const { slack, inbox, pager } = destinations;
  const everything = JSON.stringify([
    results,
    stored,
    platform.log,
    slack.received,
    inbox.received,
    pager.received,
  ]);
  return { results, everything, slack };
}

it('stores why a sample could not be taken, without the value that was in the way', async () => {
  const query = { data_source_id: 'w', from: 'SELECT id, email::int AS n FROM people' };
  const { results, everything } = await runOnServer(
    { sampled: { query, condition: { max: 0 } } },
    {},
  );
  const message = expect.stringMatching(
    /could not be fetched: invalid input syntax for type integer: \[hidden\]$/,
  );
  expect(results).toMatchObject([{ status: 'fail', samples: null, message }]);
  expect(everything).not.toContain('alice');
});

it("keeps a masked source's values out of stored errors, alerts and logs", async () => {
  const checks = { cast: { query: casting, condition: { max: 0 }, notifier_group: EVERYONE } };
  const { results, everything, slack } = await runOnServer(checks, { mask: ['email'] });
  expect(results).toMatchObject([
    { status: 'error', message: 'a value cannot be read as its type: [hidden]' },
  ]);
  expect(slack.received[0].text).toContain('[hidden]');
  expect(everything).not.toContain('alice');
});
