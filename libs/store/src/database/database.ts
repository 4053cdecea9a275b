import 'reflect-metadata';
import pg from 'pg';
import { DataSource, DefaultNamingStrategy, MigrationExecutor } from 'typeorm';
import { redact } from '#libs/settings';
import { messageOf } from '#libs/text';
import { ConnectionTimeouts } from './connection-timeouts.js';
import { AlertRow, DeliveryRow } from '../alerts/alert.entity.js';
import { CheckRow, CheckVersionRow } from '../checks/check.entity.js';
import { ProposalRow } from '../checks/proposal.entity.js';
import { ResultRow, StatementRow } from '../results/result.entity.js';
import { RunRow } from '../runs/run.entity.js';
import { ProductRow, SpaceRow } from '../access/space.entity.js';
import { TokenRow } from '../access/token.entity.js';
import { Initial1797724800000 } from '../migrations/1797724800000-initial.js';
import { AlertHandling1797724800001 } from '../migrations/1797724800001-alert-handling.js';
import { SpacesAndAccess1797724800002 } from '../migrations/1797724800002-spaces-and-access.js';
import { Streams1797724800003 } from '../migrations/1797724800003-streams.js';
import { JobGathering1797724800004 } from '../migrations/1797724800004-job-gathering.js';
import { Lineage1797724800005 } from '../migrations/1797724800005-lineage.js';
import { AdvisoryResults1797724800006 } from '../migrations/1797724800006-advisory-results.js';
import { lock, rows } from './sql.js';

const MIGRATIONS = [
  Initial1797724800000,
  AlertHandling1797724800001,
  SpacesAndAccess1797724800002,
  Streams1797724800003,
  JobGathering1797724800004,
  Lineage1797724800005,
  AdvisoryResults1797724800006,
];

const ENTITIES = [
  SpaceRow,
  ProductRow,
  CheckRow,
  CheckVersionRow,
  ProposalRow,
  TokenRow,
  RunRow,
  ResultRow,
  StatementRow,
  AlertRow,
  DeliveryRow,
];

class SnakeCaseColumns extends DefaultNamingStrategy {
  override columnName(property: string, custom: string | undefined): string {
    return custom ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }
}

/**
 * Runs the pending migrations in one transaction under a lock. So replicas may start together, and
 * a failed upgrade changes nothing.
 */
async function migrate(database: DataSource): Promise<void> {
  await database.transaction(async (manager) => {
    await lock(manager, 'migrations');
    // CREATE SCHEMA IF NOT EXISTS would need the right to create schemas. A role that was only
    // given this schema may lack that right.
    const [schema] = await rows(manager, "SELECT FROM pg_namespace WHERE nspname = 'assay'");
    if (!schema) {
      await manager.query('CREATE SCHEMA assay');
    }

    const executor = new MigrationExecutor(database, manager.queryRunner);
    const knownNames = MIGRATIONS.map((migration) => migration.name);
    const executed = await executor.getExecutedMigrations();
    const unknown = executed.find(({ name }) => !knownNames.includes(name));
    if (unknown) {
      throw new Error(`it was upgraded by a newer Assay (migration ${unknown.name})`);
    }
    await executor.executePendingMigrations();
  });
}

/** Connects to the store and brings its tables, which all lie in the schema `assay`, up to date. */
export async function openDatabase(url: string): Promise<DataSource> {
  const timeouts = new ConnectionTimeouts();
  const database = new DataSource({
    type: 'postgres',
    driver: pg,
    url,
    schema: 'assay',
    applicationName: 'assay-store',
    connectTimeoutMS: 10_000,
    installExtensions: false,
    extra: timeouts.poolOptions,
    // A dropped idle connection is replaced on the next query, which reports any lasting fault.
    poolErrorHandler: () => undefined,
    namingStrategy: new SnakeCaseColumns(),
    entities: ENTITIES,
    migrations: MIGRATIONS,
  });
  try {
    await database.initialize();
    await migrate(database);
    timeouts.enableSocketTimeout();
    return database;
  } catch (error) {
    if (database.isInitialized) {
      await database.destroy();
    }
    // eslint-disable-next-line preserve-caught-error -- the cause may hold the password
    throw new Error(`cannot open Assay's database: ${redact(messageOf(error), [url])}`);
  }
}
