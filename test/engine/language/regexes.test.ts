import { expect, it } from 'vitest';
import { forBacktracking } from '../../../libs/sources/src/sql/backtracking-regex.js';
import { createWarehouse, describeAllEngines } from '../../support/warehouse.js';
import { tableSql } from '../tables.js';

const VALUES = [
  ...'aAkz1-.^_,]é٣😀 \v',
  '{a}',
  'a{,2}',
  'a{1',
  'aa',
  'ab',
  'a\nb',
  'aé',
  'a-b.c@d.org',
];
const NOT_WORDS = [...'-.^,]é٣😀 \v'];

/** Each regex, with the values that it finds in RE2. */
const FINDS = {
  '^[\\w-\\.]+@([\\w-]+\\.)+[\\w-]{2,4}$': ['a-b.c@d.org'],
  '^[\\w-.]$': [...'aAkz1-._'],
  '^[\\d-z]$': [...'z1-'],
  '^[\\s-a]$': [...'a- '],
  '^[[:digit:]-z]$': [...'z1-'],
  '^[a-b-z]$': [...'az-'],
  '^[+--]$': [...'-,'],
  '^[]a]$': [...'a]'],
  '^[.a.]$': [...'a.'],
  '^[a&&k]$': [...'ak'],
  '^[\\W]$': NOT_WORDS,
  '(?i)^[\\W]$': NOT_WORDS,
  '^[^\\W_]$': [...'aAkz1'],
  '^[^\\D]$': ['1'],
  '(?i)^[^[:^upper:]]$': [...'aAkz'],
  '(?i)^[[:alpha:]]$': [...'aAkz'],
  '^\\s$': [' '],
  '\\v': ['\v'],
  '^\\{.*}$': ['{a}'],
  '^{a}$': ['{a}'],
  '^a{,2}$': ['a{,2}'],
  '{1': ['a{1'],
  '^a{2}$': ['aa'],
  '^]$': [']'],
  '^\\x61b$': ['ab'],
  '^[\\xe9\\x{1F600}]$': [...'é😀'],
  '^\\Q{a}\\E$': ['{a}'],
  '^(?P<n>a)$': ['a'],
  '^(?P<a_b>a)$': ['a'],
  '^(?<n>a)$': ['a'],
  '^(?i)a$': [...'aA'],
  '(?m)^a.b$': ['a\nb'],
  '(?i)^a\\bé': ['aé'],
};

describeAllEngines('regexes on %s', (engine) => {
  it('find the same values', async () => {
    const rows = VALUES.map((value) => [value]);
    const { values } = await createWarehouse(engine, tableSql('t', { v: 'varchar' }, rows));
    const patterns = Object.keys(FINDS);
    const counts = await values(
      patterns.flatMap((valid_regex) => [
        { metric: 'valid_count(v)', valid_regex },
        { metric: 'valid_count(v)', valid_regex, valid_values: FINDS[valid_regex] },
      ]),
    );
    expect(
      patterns.map((pattern, index) => [pattern, counts[2 * index], counts[2 * index + 1]]),
    ).toEqual(patterns.map((pattern) => [pattern, FINDS[pattern].length, FINDS[pattern].length]));
  });

  it('give the true count or an error where they are hard to match or to read', async () => {
    const { values } = await createWarehouse(
      engine,
      tableSql('t', { v: 'varchar' }, [[`${'a'.repeat(60)}!`]]),
    );
    const [hard, unclosed] = await values(
      ['^(?:(a+)+$|a+!)', `[${'\\.'.repeat(500)}`].map((invalid_regex) => ({
        metric: 'invalid_count(v)',
        invalid_regex,
      })),
    );
    expect(hard).toEqual(
      engine === 'mysql' ? expect.stringMatching(/regex|regular expression/i) : 1,
    );
    expect(unclosed).toEqual(expect.stringMatching(/missing|bracket/i));
  });
});

it("escapes what MariaDB takes and MySQL's engine refuses", () => {
  const spelled = (pattern) => forBacktracking(pattern, { looksBehind: true });
  expect(spelled('^{.*}a{2,}\\pL\\p{Lu}')).toBe('(?s)^\\{.*\\}a{2,}\\p{L}\\p{Lu}');
});
