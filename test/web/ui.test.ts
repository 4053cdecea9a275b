import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { TOKEN } from '../support/api.js';
import { lacksChromium, launchBrowser, openPage } from '../support/browser.js';
import { startDestinations } from '../support/destinations.js';
import { noNegatives } from '../support/platform.js';
import { sqlMetric, startQuality } from '../support/quality.js';

const MARKUP = '<img src=x onerror=alert(1)> & "50%"';

/**
 * March's day d has 200 + d visits. On the 31st, the 77 from iOS have no session, and a formula as
 * their note.
 */
const VISITS = `
  CREATE TABLE visits AS
  SELECT DATE '2025-02-28' + day AS ds, (ARRAY['ios', 'web', 'tv'])[1 + n % 3] AS platform,
    CASE WHEN day < 31 OR n % 3 > 0 THEN 's' || n END AS session, '=1+1 <b>bold</b>' AS note
  FROM generate_series(1, 31) day, generate_series(1, 231) n WHERE n <= 200 + day`;

const sessions = (extra = {}) => ({
  metadata: { tags: ['tracking', MARKUP] },
  query: { data_source_id: 'w.visits', metric: 'missing_count(session)' },
  condition: { max: 0 },
  ...extra,
});

describe.skipIf(lacksChromium)('the web UI', () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser?.close());

  async function setUp(options = {}, pageOptions = {}) {
    const platform = await startQuality(options);
    await platform.warehouse.query(VISITS);
    return { ...platform, ...(await openPage(browser, platform, pageOptions)) };
  }

  it('names the sender of a value that was pushed to a check that measures its own', async () => {
    const { as, page, card, text } = await setUp({ checks: { clean: noNegatives() } });
    await (
      await as('airflow', 'runner')
    ).post('/s/default/quality/clean/push', { actual_value: 0 });
    await page.goto(`/ui/#token=${TOKEN}`);
    await text(card('Checks')).toContain('pushed by airflow');
    await card('Checks').getByRole('link', { name: 'clean' }).click();
    await text(page.getByRole('heading', { level: 1 }).locator('..')).toContain(
      'pushed by airflow',
    );
    await text(card('Latest result')).toContain('pushed, not measured');
    await text(card('Results').first()).toContain('pushed by airflow');
  });

  it('leads from the overview to a failure, its explanation and its rows', async () => {
    const { api, page, button, card, text } = await setUp({
      checks: { [MARKUP]: sessions(), clean: noNegatives() },
    });
    await api.run({
      check_ids: [MARKUP, 'clean'],
      from: '2025-03-25',
      to: '2025-03-30',
      mode: 'backfill',
    });
    const scripts = [];
    page.on(
      'response',
      (response) => response.url().endsWith('.js') && scripts.push(response.headers()),
    );
    const opened = await page.goto(`/ui/#token=${TOKEN}`);
    await text(card('Failing now')).toContain('Nothing is failing');
    await card('Pass rate').getByRole('application').waitFor();
    expect(opened.headers()['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
    expect([page.url(), await page.evaluate('document.cookie')]).toEqual([`${api.url}/ui/`, '']);
    expect(new Set(scripts.map((headers) => headers['content-encoding']))).toEqual(
      new Set(['gzip']),
    );
    expect(
      scripts.reduce((sum, headers) => sum + Number(headers['content-length']), 0),
    ).toBeLessThan(300_000);

    // The page is not reloaded.
    await api.run({ tags: ['tracking'] });
    await text(card('Failing now')).toContain('missing_count(session) is 77');
    await card('Tables by day').getByRole('link', { name: 'Mar 31: failed, 1 check' }).waitFor();
    await page.getByLabel('Tag', { exact: true }).selectOption(MARKUP);
    await page.reload();
    await text(card('Checks').getByRole('status')).toBe('1 check');
    await page.getByRole('searchbox').fill('clea');
    await text(card('Checks')).toContain('No checks match');
    await button('Clear filters').click();

    await card('Failing now').getByRole('link', { name: MARKUP }).click();
    await text(page.getByRole('heading', { level: 1 })).toBe(MARKUP);
    await text(card('Explanation')).toMatch(/platform.*ios/);
    await expect.poll(() => card('Values').locator('.dot.fail').count()).toBe(1);
    await text(card('Failed rows')).toContain('=1+1 <b>bold</b>');
    await text(page.getByRole('group', { name: 'SQL', exact: true }).last()).toContain(
      'FROM "visits"',
    );
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button('Download CSV').click(),
    ]);
    expect((await readFile(await download.path(), 'utf8')).split('\r\n')[1]).toBe(
      `"2025-03-31","ios",,"'=1+1 <b>bold</b>"`,
    );

    await button('Ignore result').click();
    await button('Stop ignoring').waitFor();
    await text(page.getByRole('heading', { level: 1 }).locator('..')).toContain('Passed');
    await button('Backfill').click();
    await page.getByLabel('From').fill('2025-03-22');
    await button('Start backfill').click();
    await page.getByText('The backfill has ended: 1 failed, 9 passed').waitFor();
  });

  it('writes, backtests and saves a check', async () => {
    const { api, page, button, card, text, editor, write } = await setUp();
    await page.goto(`/ui/workbench#token=${TOKEN}`);
    const check = (key) =>
      `not too many visits:\n  query:\n    data_source_id: w.visits\n  condition:\n    ${key}: 228 # a guess\n`;
    await write(check('maxx'));
    await text(page.getByRole('list', { name: 'Problems' })).toContain(
      'Line 5: condition: unknown key "maxx"; did you mean "max"?',
    );
    expect(await button('Save check').isDisabled()).toBe(true);

    await write(check('max'));
    await page.getByLabel('From').fill('2025-03-01');
    await button('Run backtest').click();
    await text(card('Backtest')).toContain('Would have fired on 3 of 31 days');
    await page.getByRole('slider', { name: 'max' }).fill('221');
    await text(card('Backtest')).toContain('Would have fired on 10 of 31 days');
    await expect.poll(() => card('Backtest').locator('.dot.fail').count()).toBe(10);
    expect(await api.list('/runs')).toHaveLength(1);
    await page.getByLabel('From').fill('2025-03-02');
    await text(card('Backtest')).toContain('The range or a parameter has changed');
    await button('Copy as YAML').click();
    await expect
      .poll(() => page.evaluate('navigator.clipboard.readText()'))
      .toContain('max: 221 # a guess');

    await page.reload();
    await button('Save check').click();
    await text(page.getByRole('heading', { level: 1 })).toBe('not too many visits');
    await button('Run now').click();
    await text(card('Latest result')).toContain('row_count is 231; expected at most 221');

    await api.create({ name: 'till', check_type: 'manual', threshold_config: { crit: 5 } });
    await page.getByRole('link', { name: 'Workbench', exact: true }).click();
    await button('Start from suggestions').click();
    await page.getByLabel('Table').fill('visits');
    await button('Suggest checks').click();
    await page.getByRole('button', { name: /^Use: visits.platform has only known values/ }).click();
    await text(editor).toContain('valid_values');
    await button('Enter a manual result').click();
    await page.getByLabel('Value').fill('7.5');
    await button('Save result').click();
    await text(card('Latest result')).toContain('the value is 7.5; expected below 5');
  });

  it("opens an alert's link after signing in, and resolves the alert on a phone", async () => {
    const { slack, notifiers } = await startDestinations();
    const checks = { sessions: sessions({ notifier_group: { slack: '#alerts' } }) };
    const { api, as, notified, page, button, card, text } = await setUp(
      { checks, config: { notifiers } },
      { viewport: { width: 375, height: 740 } },
    );
    const onCall = await as('on-call', 'runner');
    await api.run({ tags: ['tracking'] });
    await api.run({ tags: ['tracking'], mode: 'backfill' });
    await notified();
    const fitsScreen = () => page.evaluate('document.documentElement.scrollWidth <= innerWidth');

    await page.goto(/\/ui\/results\/[\w-]+/.exec(JSON.stringify(slack.received))[0]);
    await page.getByLabel('Token').fill('wrong');
    await page.keyboard.press('Enter');
    await text(page.getByRole('alert')).toContain('not valid');
    await page.getByLabel('Token').fill(onCall.token);
    await page.keyboard.press('Enter');
    // The backfill's is the latest, and would be headed so.
    await text(card('Result')).toMatch(/Failed\s+2025-03-31/);
    expect([
      await fitsScreen(),
      await button('Run now').count(),
      await button('Ignore result').count(),
    ]).toEqual([true, 1, 0]);

    await page
      .getByRole('navigation')
      .getByRole('link', { name: /^Alerts/ })
      .click();
    const alert = page.getByRole('article', { name: 'sessions' });
    await alert.getByText('Deliveries: 1 sent').click();
    await text(alert).toContain('Slack #alerts');
    await button('Acknowledge').click();
    await text(alert).toContain('acknowledged by on-call');
    await button('Mute').click();
    await button('Mute alert').click();
    await button('Unmute').click();
    expect(await fitsScreen()).toBe(true);
    await button('Resolve').press('Enter');
    await page.keyboard.type('Tracker fixed');
    await button('Resolve alert').click();
    await page.getByText('No open alerts').waitFor();
    expect(await api.list('/alerts')).toMatchObject([
      { status: 'resolved', resolved_by: 'on-call', notes: 'Tracker fixed' },
    ]);

    await api.request('DELETE', `/tokens/${onCall.id}`);
    await page.getByRole('heading', { name: 'Sign in' }).waitFor();
  });

  it('takes a proposal from its author, past a viewer, to its approval', async () => {
    const { api, as, page, button, card, text, write } = await setUp({
      checks: { broken: { query: { metrc: 'x' } } },
    });
    const check = await api.create(sqlMetric('SELECT 0', { is_protected: true }));
    const signIn = async (name, role) => {
      await button('Sign out').click();
      await page.getByLabel('Token').fill((await as(name, role)).token);
      await button('Sign in').click();
      await card('Changes').waitFor();
    };
    await page.goto(`/ui/workbench/${check.id}#token=${TOKEN}`);
    await text(page.getByRole('textbox', { name: 'The check, in YAML' })).toContain('SELECT 0');
    await write(check.yaml.replace('SELECT 0', 'SELECT 1 - 1'));
    await button('Propose').click();
    expect(await button('Save check').count()).toBe(0);
    await button('Send proposal').click();
    await button('Withdraw').waitFor();
    expect(await button('Approve').count()).toBe(0);

    await signIn('reader', 'viewer');
    expect(await page.getByRole('main').getByRole('button').count()).toBe(0);
    expect(await page.getByRole('link', { name: 'Workbench' }).count()).toBe(0);

    await signIn('reviewer', 'editor');
    expect(await card('Changes').locator('del, ins').allInnerTexts()).toEqual([
      '−     sql: SELECT 0',
      '+     sql: SELECT 1 - 1',
    ]);
    await button('Approve').click();
    await page.getByText('Approved', { exact: true }).waitFor();
    await page.getByRole('link', { name: 'Open the check' }).click();
    await button('Versions').click();
    await text(card('Versions')).toContain('Version 2 by admin, approved by reviewer');
    expect(await api.get(`/quality/checks/${check.id}`)).toMatchObject({
      is_protected: true,
      yaml: expect.stringContaining('SELECT 1 - 1'),
    });

    await page.getByRole('link', { name: 'Operations' }).click();
    await text(card('Sources')).toMatch(/Healthy\s+w/);
    await text(card('Check files')).toMatch(/checks\/main.yml:3:5[^]+did you mean "metric"/);
  });
});
