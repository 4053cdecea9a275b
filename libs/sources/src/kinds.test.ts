import { existsSync, readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { SOURCE_KINDS, STANDARD_TYPE_NAMES } from './index.js';

it('lists every folder that has a kind, under the name of the folder', () => {
  const folders = readdirSync(import.meta.dirname).filter((name) =>
    existsSync(`${import.meta.dirname}/${name}/kind.ts`),
  );
  expect(SOURCE_KINDS.map(({ type }) => type).sort()).toEqual(folders.sort());
});

it("gives each type name one meaning, since all kinds' names are merged", () => {
  const meanings = new Map();
  for (const { synonyms } of [STANDARD_TYPE_NAMES, ...SOURCE_KINDS.map((kind) => kind.typeNames)]) {
    for (const [commonName, names] of Object.entries(synonyms)) {
      for (const name of [commonName, ...names]) {
        meanings.set(name, new Set([...(meanings.get(name) ?? []), commonName]));
      }
    }
  }
  expect(meanings.get('bytea')).toEqual(new Set(['blob']));
  expect([...meanings].filter(([, commonNames]) => commonNames.size > 1)).toEqual([]);
});
