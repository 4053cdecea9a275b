// The TypeScript SDK: a client of Assay's HTTP API, and the package's main export, so every name
// here is public. Start with client.ts. It must load no other lib, because users' programs load it.

export * from './client.js';
export * from './errors.js';
export type * from './types.js';
export { requirePass } from './verdict.js';
