import { expect, vi } from 'vitest';
import { Sources } from '#libs/sources';
import { renderSuggestions, suggest } from '#libs/suggest';
import { TestClock } from '../../support/clock.js';
import { loadProject } from '../../support/project.js';

/**
 * `perDay` rows for each day from 1 January 2025, with the number `n`, the day `d` from 0, and the
 * date `ds`.
 */
export const rowsFor = (days, perDay) => `(
  SELECT n, d, DATE '2025-01-01' + d AS ds
  FROM (SELECT CAST(n AS integer) AS n, CAST(floor(n / ${perDay}.0) AS integer) AS d
        FROM generate_series(0, ${days * perDay - 1}) AS series (n)) AS numbers) AS days`;

/**
 * Suggests checks for a table of the source `w`, and makes sure that the file loads as just those
 * checks.
 */
export async function suggested(warehouse, table, { settings = {}, ...options } = {}) {
  const project = { checks: 'checks.yml', sources: { w: { ...warehouse.settings, ...settings } } };
  const { config } = await loadProject({ 'assay.yml': project, 'checks.yml': '' });
  const clock = new TestClock();
  const sources = new Sources(config.sources, clock);
  try {
    const spy = vi.spyOn(await sources.get('w'), 'query');
    const suggestions = await suggest(`w.${table}`, { config, sources, clock, ...options });
    const yaml = renderSuggestions(suggestions);
    const { checks, problems } = await loadProject({ 'assay.yml': project, 'checks.yml': yaml });
    const names = suggestions.checks.map(({ name }) => name);
    expect(problems).toEqual([]);
    expect(checks.map(({ name }) => name)).toEqual(names);
    const named = (name) => suggestions.checks.find((check) => check.name === name);
    return {
      ...suggestions,
      yaml,
      names,
      named,
      loaded: checks,
      queries: spy.mock.calls.map(([sql]) => sql),
    };
  } finally {
    await sources.close();
  }
}

export const failing = (results) => [
  ...new Set(
    results.filter(({ status }) => status === 'fail' || status === 'error').map(({ name }) => name),
  ),
];
