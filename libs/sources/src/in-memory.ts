export { duckDbDialect, familyOf as duckDbFamilyOf } from './duckdb/dialect.js';
export { toSourceError as duckDbError } from './duckdb/faults.js';

/** For a driver on a DuckDB of its own. It is loaded on demand, as the drivers are. */
export const loadDuckDbDriver = (): Promise<typeof import('./duckdb/driver.js')> =>
  import('./duckdb/driver.js');
