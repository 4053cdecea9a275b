// Writes the golden checks with a built checkout of the release: node test/released/record-checks.js CHECKOUT
import { resolve } from 'node:path';
import { argv } from 'node:process';
import { describeChecks } from './checks.js';
import { writeLines } from './fixtures.js';

const lib = (name) => import(resolve(argv[2], `dist/libs/${name}/src/index.js`));
const libs = { config: await lib('config'), dsl: await lib('dsl'), quality: await lib('quality') };
const { checks, corpus } = await describeChecks(libs);

const toJson = (entry) => JSON.stringify(entry);
writeLines('checks.jsonl', checks.map(toJson));
writeLines('soda-corpus.jsonl', corpus.map(toJson));
