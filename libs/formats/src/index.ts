// Translates other tools' files (SodaCL, Soda contracts, ODCS, Great Expectations, dbt) into the
// bodies of native checks. Start reading at translate.ts and translation.ts, then
// simple-contract/contract.ts, the smallest translator. This lib must not know the Check model or
// how checks run: libs/dsl validates what it writes, as if a user had written it.
export type * from './imports.js';
export * from './recognise.js';
export type { SodaSource } from './soda-config/connections.js';
export * from './soda-config/sources.js';
export * from './translate.js';
