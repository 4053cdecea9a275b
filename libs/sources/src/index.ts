// Connections to warehouses: one folder for each kind, with its settings, driver, dialect and type
// names. Start with source-kind.ts, which says what a kind must give, and then source.ts. This lib
// knows nothing of checks, results or the store.
export * from './dataset.js';
export type * from './driver.js';
export * from './in-memory.js';
export * from './kinds.js';
export * from './source.js';
export * from './source-error.js';
export type * from './source-kind.js';
export * from './sources.js';
export * from './type-names.js';
