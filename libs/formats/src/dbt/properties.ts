import { nearest } from '#libs/text';
import { isMapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import type { Translation } from '../translation.js';
import { addDataTest } from './data-tests.js';
import { addFreshness } from './freshness.js';
import { type DbtRelation, relationsIn } from './relations.js';

const TEST_KEYS = ['data_tests', 'tests'];

/** Refuses typos of the keys that make checks. dbt has too many other keys to list them. */
function refuseTypos(holder: Entry): void {
  const watched = [...TEST_KEYS, 'columns', 'freshness'];
  for (const entry of holder.entries().filter(({ key }) => !watched.includes(key))) {
    const meant = nearest(entry.key, watched);
    if (meant && Math.abs(meant.length - entry.key.length) < 2) {
      entry.refuseKey(`unknown key "${entry.key}"; did you mean "${meant}"?`);
    }
  }
}

function addTests(relation: DbtRelation, allRelations: readonly DbtRelation[]): void {
  const { translation, entry } = relation;
  translation.each([entry, ...(entry.find('columns')?.items() ?? [])], (holder) => {
    refuseTypos(holder);
    const tests = TEST_KEYS.flatMap((key) => holder.find(key)?.items() ?? []);
    translation.each(tests, (test) =>
      addDataTest(test, holder === entry ? null : holder, relation, allRelations),
    );
  });
  addFreshness(relation);
}

function readRelations(document: Entry, translation: Translation): DbtRelation[] {
  const unitTests = document.find('unit_tests');
  if (unitTests) {
    translation.warn(
      unitTests,
      "unit_tests test a model's SQL rather than its data, and are not run",
    );
  }

  // Only dbt_project.yml has a name at its top.
  if (document.find('name') === undefined) {
    return relationsIn(document, translation);
  }
  const ignored = document
    .entries()
    .filter(({ key, value }) => [...TEST_KEYS, 'vars'].includes(key) && isMapping(value));
  for (const section of ignored) {
    translation.warn(section, `${section.key} in dbt_project.yml has no effect here`);
  }
  return [];
}

/**
 * Translates dbt's property files. All are read first, since a test may refer to another's table.
 */
export function translateDbt(files: Translation[]): void {
  const allRelations = files.flatMap((translation) =>
    translation.documents.flatMap(
      (document) => translation.attempt(() => readRelations(document, translation)) ?? [],
    ),
  );
  for (const relation of allRelations) {
    relation.translation.attempt(() => addTests(relation, allRelations));
  }
}
