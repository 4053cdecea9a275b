import { nearest } from '#libs/text';
import { isMapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';
import { addDataTest } from './data-tests.js';
import { addFreshness } from './freshness.js';
import { type Relation, relationsIn } from './relations.js';

const TEST_KEYS = ['data_tests', 'tests'];

/** dbt has too many keys to list, and none but these makes a check. */
function refuseSlips(holder: Entry): void {
  const watched = [...TEST_KEYS, 'columns', 'freshness'];
  for (const entry of holder.entries().filter(({ key }) => !watched.includes(key))) {
    const meant = nearest(entry.key, watched);
    if (meant && Math.abs(meant.length - entry.key.length) < 2) {
      entry.refuseKey(`unknown key "${entry.key}"; did you mean "${meant}"?`);
    }
  }
}

function addTests(relation: Relation, all: readonly Relation[]): void {
  const { out, entry } = relation;
  out.each([entry, ...(entry.find('columns')?.items() ?? [])], (holder) => {
    refuseSlips(holder);
    const tests = TEST_KEYS.flatMap((key) => holder.find(key)?.items() ?? []);
    out.each(tests, (test) => addDataTest(test, holder === entry ? null : holder, relation, all));
  });
  addFreshness(relation);
}

function read(document: Entry, out: Translation): Relation[] {
  const unitTests = document.find('unit_tests');
  if (unitTests) {
    out.warn(unitTests, "unit_tests test a model's SQL rather than its data, and are not run");
  }
  if (document.find('name') === undefined) {
    return relationsIn(document, out);
  }
  for (const section of document
    .entries()
    .filter(({ key, value }) => [...TEST_KEYS, 'vars'].includes(key) && isMapping(value))) {
    out.warn(section, `${section.key} in dbt_project.yml has no effect here`);
  }
  return [];
}

/** All files are read first, since a relationship may refer to a table in another. */
export function translateDbt(files: Translation[]): void {
  const all = files.flatMap((out) =>
    out.documents.flatMap((document) => out.attempt(() => read(document, out)) ?? []),
  );
  for (const relation of all) {
    relation.out.attempt(() => addTests(relation, all));
  }
}
