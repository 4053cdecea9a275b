import type { SourceKind } from '../source-kind.js';
import { type DuckDbConfig, settingsSchema } from './config.js';
import { datasetOf } from './dataset.js';
import { refusedCall } from './refused-calls.js';
import { typeNames } from './type-names.js';
import { duckDbMessageWithoutValues } from './without-values.js';

/** A DuckDB database, data files, or both. */
export const duckDb: SourceKind<DuckDbConfig> = {
  type: 'duckdb',
  settingsSchema,
  async openDriver(config) {
    const { DuckDbDriver } = await import('./driver.js');
    return new DuckDbDriver(config);
  },
  typeNames,
  datasetOf,
  refusedCall,
  hideValues: duckDbMessageWithoutValues,
};
