// Loads check files into Checks, and reports every mistake with its file and line. Start reading at
// load-checks.ts, then check-file.ts and check-schema.ts. This lib must not know how checks are run
// or stored, and it leaves the syntax of other tools' files to libs/formats.
export * from './alert-policy.js';
export { type Declaration, readCheckFile } from './check-file.js';
export * from './notifier-schema.js';
export { type CheckBody, checkSchema, MAX_SAMPLES } from './check-schema.js';
export { type DataSource, type LoadContext, readDataSource } from './data-source.js';
export { withDefaults } from './defaults.js';
export * from './find-files.js';
export * from './json-schema.js';
export * from './load-checks.js';
export type { FileCache } from './read-files.js';
export { slugSchema } from './slug-schema.js';
