export type * from './driver.js';
export * from './in-memory.js';
export * from './source.js';
export type * from './source-config.js';
export * from './source-error.js';
export * from './sources.js';
