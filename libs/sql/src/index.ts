// SQL as text: the Dialect interface through which Assay writes it, and the tokeniser through which
// users' SQL is checked and rewritten. Start with dialect.ts for the first, and user-sql.ts for the
// second. This lib opens no connection, and knows nothing of checks or of any one engine's driver.
export * from './column.js';
export * from './compose.js';
export type * from './dialect.js';
export * from './filter.js';
export * from './qualified-name.js';
export * from './select-list.js';
export * from './standard-dialect.js';
export * from './tokens.js';
export * from './type-arguments.js';
export * from './type-details.js';
export * from './type-tree.js';
export * from './typed-sql.js';
export * from './user-sql.js';
