export * from './line-logger.js';
export * from './metrics.js';
export * from './microservice.js';
export * from './monitoring-server.js';
export * from './observe.js';
export * from './platform.js';
export * from './repeater.js';
