export { DataFileError } from './data-file-error.js';
export { DataFiles } from './data-files.js';
export type * from './prepared-table.js';
export { fileOptionsShape, type FileTable } from './options.js';
export { formatOf } from './format.js';
export { type JsonTexts, jsonTextsOf, whyUnparsable } from './json/json-texts.js';
