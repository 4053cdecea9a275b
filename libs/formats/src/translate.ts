import { translateDbt } from './dbt/properties.js';
import { translateSuite } from './great-expectations/suite.js';
import type { ForeignFile, Format, ImportContext, ImportedFile } from './imports.js';
import { translateOdcs } from './odcs/contract.js';
import { translateSimpleContract } from './simple-contract/contract.js';
import { translateSodaContract } from './soda-contract/contract.js';
import { translateSodaCl } from './sodacl/sections.js';
import type { Entry } from './entry.js';
import { Translation } from './translation.js';

/** It gets all files of its format together, since in some they refer to each other. */
type FrontEnd = (files: Translation[]) => void | Promise<void>;

function byDocument(translate: (document: Entry, out: Translation) => void): FrontEnd {
  return (files) => {
    for (const out of files) {
      out.each(out.documents, (document) => translate(document, out));
    }
  };
}

const FRONT_ENDS: Record<Format, FrontEnd> = {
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
  for (const [format, frontEnd] of Object.entries(FRONT_ENDS)) {
    await frontEnd(translations.filter(({ file }) => file.format === format));
  }
  return translations;
}
