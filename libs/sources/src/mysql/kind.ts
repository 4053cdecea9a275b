import { serverDataset } from '../dataset.js';
import type { SourceKind } from '../source-kind.js';
import { type MySqlConfig, settingsSchema } from './config.js';
import { typeNames } from './type-names.js';

/** MySQL and MariaDB. */
export const mySql: SourceKind<MySqlConfig> = {
  type: 'mysql',
  settingsSchema,
  async openDriver(config) {
    const { MySqlDriver } = await import('./driver.js');
    return new MySqlDriver(config);
  },
  typeNames,
  datasetOf: ({ url }, table) =>
    serverDataset(url.reveal(), table, {
      scheme: 'mysql',
      defaultPorts: { 'mysql:': 3306, 'mariadb:': 3306 },
      defaultQualifiers: ([database]) => [database],
    }),
  // The dialect's review refuses the unsafe functions in every check.
  refusedCall: () => null,
};
