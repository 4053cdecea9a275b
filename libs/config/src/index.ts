export * from './config.js';
export { configSchema } from './config-schema.js';
export * from './load-config.js';
export * from './notifiers.js';
export * from './stream-source.js';
