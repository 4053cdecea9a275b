// Runs PostgreSQL and NATS as child processes that end with this process, so that Assay needs no
// servers installed. Start at `embedded-server.ts`. This lib must not know what Assay keeps in
// them.

export type { EmbeddedServer } from './embedded-server.js';
export { lockDirectory, type DirectoryLock } from './lock-directory.js';
export { findNatsServer, startNats } from './nats.js';
export { startPostgres, type PostgresOptions } from './postgres/server.js';
