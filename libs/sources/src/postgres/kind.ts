import { serverDataset } from '../dataset.js';
import type { SourceKind } from '../source-kind.js';
import { type PostgresConfig, settingsSchema } from './config.js';
import { refusedCall } from './refused-calls.js';
import { typeNames } from './type-names.js';

export const postgres: SourceKind<PostgresConfig> = {
  type: 'postgres',
  settingsSchema,
  async openDriver(config) {
    const { PostgresDriver } = await import('./driver.js');
    return new PostgresDriver(config);
  },
  typeNames,
  datasetOf: ({ url }, table) =>
    serverDataset(url.reveal(), table, {
      scheme: 'postgres',
      defaultPorts: { 'postgres:': 5432, 'postgresql:': 5432 },
      defaultQualifiers: ([database]) => [database, 'public'],
    }),
  refusedCall,
};
