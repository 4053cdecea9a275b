import { translateDbt } from './dbt/properties.js';
import type { Entry } from './entry.js';
import { translateSuite } from './great-expectations/suite.js';
import type { ForeignFile, Format, ImportContext, ImportedFile } from './imports.js';
import { translateOdcs } from './odcs/contract.js';
import { translateSimpleContract } from './simple-contract/contract.js';
import { translateSodaContract } from './soda-contract/contract.js';
import { translateSodaCl } from './sodacl/sections.js';
import { Translation } from './translation.js';

/** A translator gets all files of its format together, since they may refer to each other. */
type Translator = (files: Translation[]) => void | Promise<void>;

/** Makes a translator for a format in which each document stands alone. */
function byDocument(translate: (document: Entry, translation: Translation) => void): Translator {
  return (files) => {
    for (const translation of files) {
      translation.each(translation.documents, (document) => translate(document, translation));
    }
  };
}

const TRANSLATORS: Record<Format, Translator> = {
  sodacl: translateSodaCl,
  'soda-contract': byDocument(translateSodaContract),
  odcs: byDocument(translateOdcs),
  'simple-contract': byDocument(translateSimpleContract),
  'great-expectations': byDocument(translateSuite),
  dbt: translateDbt,
};

/** Turns other tools' files into the definitions of native checks. */
export async function translateFiles(
  files: readonly ForeignFile[],
  context: ImportContext,
): Promise<ImportedFile[]> {
  const translations = files.map((file) => new Translation(file, context));
  for (const [format, translate] of Object.entries(TRANSLATORS)) {
    await translate(translations.filter(({ file }) => file.format === format));
  }
  return translations;
}
