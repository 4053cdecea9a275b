// The Check model: the plain JSON that every file format loads into, and pure functions over it.
// Start with check.ts, then query.ts; the field names are stored and hashed into series keys
// (identity.ts), so they must not change. It knows nothing of files, warehouses or the store.

export type * from './alert-policy.js';
export * from './check.js';
export type * from './destination.js';
export * from './identity.js';
export * from './parameters.js';
export * from './query.js';
export * from './record-expression.js';
export * from './record-schema.js';
export * from './schema-query.js';
export * from './stream-query.js';
export type * from './table-query.js';
