import { beforeAll, expect, it } from 'vitest';
import * as config from '#libs/config';
import * as dsl from '#libs/dsl';
import * as model from '#libs/model';
import * as quality from '#libs/quality';
import { describeChecks } from './checks.js';
import { readLines } from './fixtures.js';

// The release wrote these files. A difference parts users' checks from their stored history, so
// mend the code.
const released = readLines('checks.jsonl').map((line) => JSON.parse(line));
const releasedCorpus = readLines('soda-corpus.jsonl').map((line) => JSON.parse(line));

let today;
beforeAll(async () => {
  today = await describeChecks({ config, dsl, model, quality });
});

it.each(released.map((entry) => [entry.title, entry]))(
  'keeps the JSON and the keys of %s',
  (title, entry) => {
    expect(today.checks.find((candidate) => candidate.title === title)).toEqual(entry);
    // An executor has only the JSON that the release stored.
    expect(model.seriesKey(entry.check, {})).toBe(entry.series);
  },
);

it('keeps the JSON and the keys of the Soda corpus', () => {
  expect(today.corpus).toEqual(expect.arrayContaining(releasedCorpus));
});
