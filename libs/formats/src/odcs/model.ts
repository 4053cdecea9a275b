import type { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import type { Lookup } from '../substitute.js';
import type { CheckDraft, Translation } from '../translation.js';

/** One entry of a contract's `schema`. */
export interface SchemaObject {
  translation: Translation;
  entry: Entry;
  dataset: Dataset;
  properties: Entry[];
  /** The contract's tags and the object's. */
  tags: string[];
  lookup: Lookup;
}

export const physicalName = (element: Entry): string => element.get('physicalName', 'name').text();

/** A contract may refer to an element by its name, its physical name or its id. */
export function isCalled(element: Entry, name: string): boolean {
  return ['name', 'physicalName', 'id'].some((key) => element.find(key)?.text() === name);
}

/** A column that the contract does not list goes by the name that it is given. */
export function columnCalled({ properties }: SchemaObject, name: string): string {
  const property = properties.find((candidate) => isCalled(candidate, name));
  return property ? physicalName(property) : name;
}

/** Reads `object.property` or `schema/object/properties/property`. */
export function splitReference(reference: Entry): { object: string | undefined; property: string } {
  const text = reference.text();
  if (text.includes('#')) {
    reference.refuse('a reference into another contract is not supported');
  }
  const [, object, property] =
    /^\/?schema\/([^/]+)\/properties\/([^/]+)$/.exec(text) ??
    /^(?:([^./]+)\.)?([^./]+)$/.exec(text) ??
    [];
  return {
    object,
    property: property ?? reference.refuse(`"${text}" is not of the form object.property`),
  };
}

/** Adds a check of an object, or of one of its properties, with the tags that it inherits. */
export function addTo(
  { translation, dataset, tags }: SchemaObject,
  property: Entry | null,
  draft: Omit<CheckDraft, 'dataset'>,
): void {
  const allTags = [...tags, ...(property?.find('tags')?.texts() ?? []), ...(draft.tags ?? [])];
  translation.add({
    column: property ? physicalName(property) : undefined,
    ...draft,
    dataset,
    tags: allTags,
  });
}
