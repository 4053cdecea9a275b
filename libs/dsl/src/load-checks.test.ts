import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { loadProject } from '../../../test/support/project.js';

const CONFIG = {
  sources: { lake: { type: 'duckdb', partition_column: 'ds', timezone: 'Europe/Paris' } },
  notifiers: { pagerduty: { policies: { trips: '${UNSET_KEY}' } } },
};

const load = (files) =>
  loadProject({
    'assay.yml': CONFIG,
    ...Object.fromEntries(
      Object.entries(files).map(([name, text]) => [`check-definitions/${name}`, text]),
    ),
  });

const AS_TYPED = `cancelled trips are within 3 SDs: # the name
  metadata:
    id: 3F2A6C1E-5D1A-4E0B-9A57-2F4C8D9E7A10
    ownership_slack: #trips-dev
    tags: [trips, café]
  query:
    type: dsl
    data_source_id: lake.core.trips
    filters:
      - outcome = cancelled
  condition:
    type: z_score
    min: -3
    max: 3
    history: 90 days
  schedule: ## read by the scheduler
    type: cron
    expression: “0 0 4 1/1 * ? *” ## 4 AM
  notifier_group:
    slack: #trips-alerts
    email: trips@example.com
    pagerduty_policy: trips
`;

const MEANT = {
  id: '3f2a6c1e-5d1a-4e0b-9a57-2f4c8d9e7a10',
  name: 'cancelled trips are within 3 SDs',
  owner: '#trips-dev',
  tags: ['trips', 'café'],
  query: {
    source: 'lake',
    table: ['core', 'trips'],
    filters: ['outcome = cancelled'],
    partitionColumn: 'ds',
  },
  partitioning: { grain: 'day', timezone: 'Europe/Paris' },
  condition: {
    type: 'z_score',
    history: { amount: 90, unit: 'day' },
    fail: { min: { value: '-3' }, max: { value: '3' } },
  },
  schedule: { expression: '0 0 4 1/1 * ? *', timezone: 'Europe/Paris' },
  destinations: [
    { channel: 'slack', target: '#trips-alerts' },
    { channel: 'email', target: 'trips@example.com' },
    { channel: 'pagerduty', target: 'trips' },
  ],
};

const withBody = (body) => `a:\n  query: {data_source_id: lake.t}\n${body}\n`;

describe('a check file as people save it', () => {
  it.each([
    ['plain', 'a.yml', AS_TYPED],
    ['with the long ending', 'deep/a.YAML', AS_TYPED],
    ['with a BOM and CRLF', 'a.yml', `\uFEFF${AS_TYPED.replaceAll('\n', '\r\n')}`],
    ['in the fences of a code block', 'a.yml', `\`\`\`yaml\n${AS_TYPED}\`\`\`\n`],
    ['in UTF-16LE', 'a.yml', iconv.encode(AS_TYPED, 'utf-16le', { addBOM: true })],
    ['in UTF-16BE without a BOM', 'a.yml', iconv.encode(AS_TYPED, 'utf-16be')],
    [
      'indented with no-break spaces',
      'a.yml',
      AS_TYPED.replace(/^ +/gm, (spaces) => '\u00A0'.repeat(spaces.length)),
    ],
  ])('loads %s', async (_, name, content) => {
    expect(await load({ [name]: content })).toMatchObject({ problems: [], checks: [MEANT] });
  });

  it('loads Windows-1252, and says that it guessed', async () => {
    const { checks, problems } = await load({ 'a.yml': iconv.encode(AS_TYPED, 'windows-1252') });
    expect(checks).toMatchObject([MEANT]);
    expect(problems).toEqual([expect.stringMatching(/a.yml:5:22: warning: .*windows-1252/)]);
  });

  it('refuses UTF-8 with a stray byte, rather than garble the rest', async () => {
    const { problems } = await load({
      'a.yml': Buffer.concat([Buffer.from(`${AS_TYPED}# `), Buffer.from([0xe9, 10])]),
    });
    expect(problems).toEqual([expect.stringContaining('line 23 is not UTF-8')]);
  });

  it.each([
    ['    slack: #a # a comment', ['#a']],
    ['    slack: #a #comment', ['#a']],
    ['    slack: #a, #b', ['#a', '#b']],
    ['    slack: [#a, "#b", c]', ['#a', '#b', 'c']],
    ['    slack: [ #a , #b ]', ['#a', '#b']],
    ['    slack: # where\n      - #a\n      # - #off\n      - @b', ['#a', '@b']],
    ['    {slack: #a}', ['#a']],
    ['    slack: “#a”', ['#a']],
  ])('reads the channels of %j', async (written, targets) => {
    const { checks, problems } = await load({ 'a.yml': withBody(`  notifier_group:\n${written}`) });
    expect(problems).toEqual([]);
    expect(checks[0].destinations.map(({ target }) => target)).toEqual(targets);
  });

  it('reads a cron expression that starts with a star, unquoted', async () => {
    const { checks } = await load({
      'a.yml': withBody('  schedule:\n    expression: */5 * * * *'),
    });
    expect(checks[0].schedule.expression).toBe('*/5 * * * *');
  });

  it('keeps a threshold of 0, and every digit of a long one', async () => {
    const { checks } = await load({
      'a.yml': withBody('  condition: {min: 0, max: 9223372036854775807}'),
    });
    expect(checks[0].condition.fail).toMatchObject({
      min: { value: '0' },
      max: { value: '9223372036854775807' },
    });
  });
});

describe('problems', () => {
  it('are all reported in one go, each at its place', async () => {
    const broken = AS_TYPED.replace('7A10', '7AQ0')
      .replace('lake.core', 'laek.core')
      .replace('history:', 'histroy:')
      .replace('policy: trips', 'policy: trip');
    const { problems } = await load({
      'a.yml': broken,
      'b.yml': AS_TYPED,
      'c.yml': AS_TYPED.replace('cancelled trips', 'others'),
    });
    expect(problems).toEqual([
      expect.stringMatching(/^check-definitions\/a.yml:3:9: error: metadata.id: malformed id/),
      'check-definitions/a.yml:8:21: error: query.data_source_id: unknown source "laek"; did you mean "lake"?',
      'check-definitions/a.yml:15:5: error: condition: unknown key "histroy"; did you mean "history"?',
      'check-definitions/a.yml:22:23: error: notifier_group.pagerduty_policy: unknown pager policy "trip"; did you mean "trips"?',
      expect.stringMatching(
        /b.yml:1:1: error: duplicate name .* first used at check-definitions\/a.yml:1$/,
      ),
      expect.stringMatching(
        /c.yml:3:9: error: duplicate id 3f2a6c1e.* at check-definitions\/b.yml:1$/,
      ),
    ]);
  });

  it.each([
    ['  condition:', /3:13: .*condition: has no value/],
    ['  condition: {type: fixed_threshold}', /3:3: .*needs min, max or must_be/],
    ['  condition: {type: zscore, max: 3}', /3:21: .*did you mean "z_score"/],
    ['  condition: {min: 5, max: 1}', /lower bound 5 is above/],
    ['  condition: {max: lots}', /3:20: .*"lots" is not a number/],
    ['  condition: {max: .inf}', /not a number/],
    ['  condition: {max: 1, max: 2}', /3:23: .*duplicate key "max"/],
    ['  condition:\n    must_be: != 0', /4:14: .*put the value in quotes/],
    ['  condition: {type: z_score, max: 3, history: 5 days}', /3:47: .*5 partitions/],
    ['  schedule: {expression: 0 4 30 2 *}', /never fires/],
    ['  schedule: {expression: 0 4 * * *, timezone: Paris}', /unknown time zone "Paris"/],
    ['  notifier_group:\n    slack: # nothing', /4:\d+: .*slack: has no value/],
    ['  notifier_group: {email: team}', /not an email address/],
    ['  metadata: {tags: ["\\0"]}', /not a character/],
    ['a:\n  query: {data_source_id: lake.t}', /3:1: .*duplicate name "a", first used on line 1/],
    ['b:', /3:1: .*"b" has no definition/],
    ['b:\n  query: {data_source_id: lake.t, metric: avrg(x)}', /4:43: .*did you mean "avg"/],
    ['b:\n  query: {sql: drop table t}', /must be a SELECT/],
    ['b:\n\tquery: {}', /4:1: .*[Tt]ab/],
  ])('include %j', async (body, message) => {
    expect((await load({ 'a.yml': withBody(body) })).problems).toContainEqual(
      expect.stringMatching(message),
    );
  });

  it('include a file over 5 MB, runaway aliases and endless nesting', async () => {
    const levels = Array.from(
      { length: 30 },
      (_, level) => `l${level + 1}: &l${level + 1} [${Array(9).fill(`*l${level}`)}]`,
    );
    const { problems } = await load({
      'aliases.yml': ['l0: &l0 x', ...levels].join('\n'),
      'big.yml': `# ${'x'.repeat(5 * 1024 * 1024)}`,
      'cycle.yml': 'a: &a {query: *a}',
      'nested.yml': `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`,
    });
    for (const expected of [
      /aliases.yml:\d+:\d+: .*aliases expand/,
      /big.yml:1:1: .*5 MB/,
      /cycle.yml:1:15: /,
      /nested.yml:1:/,
    ]) {
      expect(problems).toContainEqual(expect.stringMatching(expected));
    }
  });
});

describe('defaults', () => {
  it('fill in what a check leaves out, and tags add up', async () => {
    const { checks, problems } = await load({
      'a.yml': {
        defaults: {
          metadata: { tags: ['all'] },
          query: { data_source_id: 'lake.t', filters: ['a = 1'] },
          condition: { max: 0 },
        },
        one: { metadata: { tags: ['own'] }, condition: { must_be: '> 5' } },
        two: { query: { sql: 'select 1' } },
      },
    });
    expect(problems).toEqual([]);
    expect(checks).toMatchObject([
      {
        tags: ['all', 'own'],
        query: { filters: ['a = 1'] },
        condition: { fail: { min: { value: '5' }, max: null } },
      },
      {
        query: { type: 'sql', source: 'lake' },
        partitioning: null,
        condition: { fail: { max: { value: '0' } } },
      },
    ]);
  });

  it('have a mistake reported once, where it stands', async () => {
    const { problems } = await load({
      'a.yml': 'defaults:\n  query: {data_source_id: lake.t, filter: x}\na: {}\nb: {}',
    });
    expect(problems).toEqual([
      expect.stringMatching(/a.yml:2:35: .*unknown key "filter"; did you mean "filters"/),
    ]);
  });
});

it('derives an id from the name alone', async () => {
  const { checks } = await load({ 'moved/elsewhere.yml': withBody('') });
  // Python: uuid.uuid5(uuid.UUID('6d1c9f0e52a74b3c8e41a55a7c0de001'), 'a')
  expect(checks[0].id).toBe('745d52d2-e571-5b2e-8a75-f2e14f9dc15f');
});
