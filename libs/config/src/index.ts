// Reads assay.yml into a Config. Start with config.ts for the result, and config-schema.ts for the
// keys. The settings of warehouses and channels come from their tables, so this lib names none of
// them.
export * from './config.js';
export { configSchema } from './config-schema.js';
export * from './load-config.js';
export * from './notifiers.js';
export * from './stream-source.js';
