import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { globSync } from 'tinyglobby';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';

const read = (path) => readFileSync(path, 'utf8');
const validate = new Ajv({ strict: false }).compile(JSON.parse(read('docs/check.schema.json')));
const faultsOf = (file) => (validate(file) ? [] : validate.errors);

const QUERY = { data_source_id: 'w.t' };
const CHECK_KEYS = [
  'query',
  'condition',
  'parameters',
  'samples',
  'notifier_group',
  'schedule',
  'metadata',
];

/**
 * A YAML example as a check file: it may be one, or be some keys of a check, or be about something
 * else.
 */
function asCheckFile(yaml) {
  if (!/^\s*(query|condition|parameters|samples|notifier_group|schedule|metadata):/m.test(yaml)) {
    return null;
  }
  const example = parse(yaml, { merge: true });
  if (Object.keys(example).every((key) => CHECK_KEYS.includes(key))) {
    return { example: { query: QUERY, ...example } };
  }
  return Object.values(example).some((value) => value?.query) ? example : null;
}

const EXAMPLES = globSync(['README.md', 'docs/**/*.md']).flatMap((path) =>
  [...read(path).matchAll(/^```yaml\n([^]*?)^```/gm)].map(([, yaml]) => [
    path,
    yaml.split('\n')[0],
    yaml,
  ]),
);

describe('the published JSON Schema', () => {
  it.each(globSync('check-definitions/**/*.{yml,yaml}'))('accepts %s', (path) => {
    expect(faultsOf(parse(read(path), { merge: true }))).toEqual([]);
  });

  it('has examples to try', () => expect(EXAMPLES.length).toBeGreaterThan(10));

  for (const [path, start, yaml] of EXAMPLES) {
    it(`accepts the example in ${path} that begins "${start}"`, () => {
      expect(faultsOf(asCheckFile(yaml) ?? {})).toEqual([]);
    });
  }

  it.each([
    { query: QUERY, conditon: { max: 0 } },
    { query: { ...QUERY, filter: 'n > 0' } },
    { query: { ...QUERY, type: 'shema' } },
    { query: { ...QUERY, type: 'row_diff', key: 'id', against: { ...QUERY, colums: ['a'] } } },
    { query: QUERY, condition: { maxx: 0 } },
    { query: QUERY, condition: { max: 1, warn: { mustbe: '> 0' } } },
    { query: QUERY, samples: { limt: 5 } },
    { query: QUERY, metadata: { tag: ['a'] } },
  ])('rejects the misspelling in %j', (definition) => {
    expect(faultsOf({ definition })).not.toEqual([]);
  });
});
