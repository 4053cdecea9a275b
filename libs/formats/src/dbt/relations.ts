import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import type { Translation } from '../translation.js';
import { rendered } from './jinja.js';

/** `ref('name')` or `source('name', 'table')`, with or without Jinja's braces. */
const REFERENCE =
  /^(?:\{\{\s*)?(ref|source)\(\s*['"]([^'"]+)['"]\s*(?:,\s*['"]([^'"]+)['"]\s*)?\)(?:\s*\}\})?$/;

/** A model, seed, snapshot or table of a source. */
export interface DbtRelation {
  translation: Translation;
  entry: Entry;
  /** For a table of a source, that source's entry. */
  parent: Entry | null;
  name: string;
  dataset: Dataset;
}

/** dbt has moved many properties under `config`, and reads them in both places. */
export function property(holder: Entry | null, key: string): Entry | undefined {
  return holder?.find('config')?.child(key) ?? holder?.child(key);
}

/** As `property`, but one that is null counts as absent. */
export function setting(holder: Entry | null, key: string): Entry | undefined {
  return holder?.find('config')?.find(key) ?? holder?.find(key);
}

export function tagsOf(...holders: (Entry | null)[]): string[] {
  return holders.flatMap((holder) => setting(holder, 'tags')?.texts() ?? []);
}

/** The enabled relations that a property file describes. */
export function relationsIn(document: Entry, translation: Translation): DbtRelation[] {
  const relations: DbtRelation[] = [];
  const text = (entry: Entry | undefined): string | undefined =>
    entry && rendered(entry, translation).text();
  const isEnabled = (entry: Entry): boolean =>
    text(setting(entry, 'enabled'))?.toLowerCase() !== 'false';
  const listed = (holder: Entry, key: string): Entry[] | undefined =>
    translation.attempt(() => holder.find(key)?.items().filter(isEnabled));

  for (const kind of ['models', 'seeds', 'snapshots']) {
    translation.each(listed(document, kind), (entry) => {
      entry.find('versions')?.refuseKey('versions of a model are not supported');
      const name = entry.get('name').text();
      // Where a custom schema ends up depends on dbt's target, so an import rule's schema wins.
      const schema = translation.file.settings.schema ?? text(setting(entry, 'schema'));
      const table = [schema ?? [], text(setting(entry, 'alias')) ?? name].flat();
      relations.push({
        translation,
        entry,
        parent: null,
        name,
        dataset: translation.dataset(translation.source(entry), table, name),
      });
    });
  }

  translation.each(listed(document, 'sources'), (parent) => {
    const source = parent.get('name').text();
    translation.each(listed(parent, 'tables'), (entry) => {
      const name = entry.get('name').text();
      const table = [text(parent.find('schema')) ?? source, text(entry.find('identifier')) ?? name];
      relations.push({
        translation,
        entry,
        parent,
        name,
        dataset: translation.dataset(translation.source(entry), table, `${source}.${name}`),
      });
    });
  });
  return relations;
}

/** The table that `ref('model')` or `source('source', 'table')` stands for. */
export function referenced(
  call: Entry,
  from: DbtRelation,
  allRelations: readonly DbtRelation[],
): Dataset {
  const { translation, dataset } = from;
  // dbt pastes whatever else stands there as the table's name.
  if (/^\w+(\.\w+){0,2}$/.test(call.text())) {
    return translation.dataset(dataset.source, call.text().split('.').slice(-2));
  }

  const [, kind, first, second] = REFERENCE.exec(call.text()) ?? [];
  if (first === undefined) {
    return call.refuse(
      `"${call.text()}" is not supported; write ref('model') or source('source', 'table')`,
    );
  }
  const name = second ?? first;
  const source = kind === 'source' ? first : undefined;
  const known = allRelations.find(
    (relation) => relation.name === name && relation.parent?.get('name').text() === source,
  );
  return known?.dataset ?? translation.dataset(dataset.source, [source ?? [], name].flat());
}
