import { serverDataset } from '../dataset.js';
import type { SourceKind } from '../source-kind.js';
import { type ClickHouseConfig, settingsSchema } from './config.js';
import { typeNames } from './type-names.js';

export const clickHouse: SourceKind<ClickHouseConfig> = {
  type: 'clickhouse',
  settingsSchema,
  async openDriver(config) {
    const { ClickHouseDriver } = await import('./driver.js');
    return new ClickHouseDriver(config);
  },
  typeNames,
  datasetOf: ({ url }, table) =>
    serverDataset(url.reveal(), table, {
      scheme: 'clickhouse',
      defaultPorts: { 'http:': 80, 'https:': 443 },
      defaultQualifiers: ([database = 'default']) => [database],
    }),
  // The dialect's review refuses the unsafe functions in every check.
  refusedCall: () => null,
};
