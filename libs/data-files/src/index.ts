// Turns Parquet, CSV, JSON and xlsx files into a SELECT that DuckDB reads as one table, with types
// inferred from every value. Start at data-files.ts, then table/build-table.ts. This lib knows
// nothing of checks or sources, and leaves running the SELECT to its caller.
export { DataFileError } from './data-file-error.js';
export { DataFiles } from './data-files.js';
export type * from './prepared-table.js';
export { fileOptionsShape, type FileTable } from './options.js';
export { formatOf } from './files/format.js';
export { type JsonTexts, jsonTextsOf, whyUnparsable } from './json/json-texts.js';
