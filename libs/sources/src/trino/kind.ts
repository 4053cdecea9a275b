import { serverDataset } from '../dataset.js';
import type { SourceKind } from '../source-kind.js';
import { settingsSchema, type TrinoConfig } from './config.js';
import { typeNames } from './type-names.js';

export const trino: SourceKind<TrinoConfig> = {
  type: 'trino',
  settingsSchema,
  async openDriver(config) {
    const { TrinoDriver } = await import('./driver.js');
    return new TrinoDriver(config);
  },
  typeNames,
  datasetOf: ({ url, name }, table) =>
    serverDataset(url.reveal(), table, {
      scheme: 'trino',
      defaultPorts: { 'http:': 80, 'https:': 443 },
      defaultQualifiers: ([catalog = name, schema]) => [catalog, schema],
    }),
  // The dialect's review refuses the unsafe functions in every check.
  refusedCall: () => null,
};
