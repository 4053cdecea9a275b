export type { EmbeddedServer } from './embedded-server.js';
export { lockDirectory, type DirectoryLock } from './lock-directory.js';
export { findNatsServer, startNats } from './nats.js';
export { startPostgres, type PostgresOptions } from './postgres/server.js';
