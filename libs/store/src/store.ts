import { setTimeout as delay } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { SpaceStore } from './access/space-store.js';
import { TokenStore } from './access/token-store.js';
import { AlertListings } from './alerts/alert-listings.js';
import { AlertStore } from './alerts/alert-store.js';
import { DeliveryQueue } from './alerts/delivery-queue.js';
import { CheckListings } from './checks/check-listings.js';
import { CheckStore } from './checks/check-store.js';
import { ProposalStore } from './checks/proposal-store.js';
import { TableGrid } from './checks/table-grid.js';
import { openDatabase } from './database/database.js';
import { rows } from './database/sql.js';
import { ExplanationStore } from './results/explanation-store.js';
import { LineageOutbox } from './results/lineage-outbox.js';
import { ResultStore } from './results/result-store.js';
import { Retention } from './results/retention.js';
import { Statistics } from './results/statistics.js';
import { Backlog } from './runs/backlog.js';
import { JobQueue } from './runs/job-queue.js';
import { RunStore } from './runs/run-store.js';
import { StreamStore } from './streams/stream-store.js';

const HEALTH_TIMEOUT_MS = 3000;

/** Assay's own database, and the parts through which the apps use it. */
export class Store {
  readonly checks: CheckStore;
  readonly runs: RunStore;
  readonly jobs: JobQueue;
  readonly results: ResultStore;
  readonly explanations: ExplanationStore;
  readonly alerts: AlertStore;
  readonly deliveries: DeliveryQueue;
  readonly checkListings: CheckListings;
  readonly spaces: SpaceStore;
  readonly proposals: ProposalStore;
  readonly tokens: TokenStore;
  readonly statistics: Statistics;
  readonly tables: TableGrid;
  readonly alertListings: AlertListings;
  readonly lineage: LineageOutbox;
  readonly backlog: Backlog;
  readonly retention: Retention;
  readonly streams: StreamStore;

  private constructor(
    private readonly database: DataSource,
    /** Keeps this installation's messages apart from another's on a shared NATS. */
    readonly installationId: string,
  ) {
    this.checks = new CheckStore(database);
    this.runs = new RunStore(database);
    this.jobs = new JobQueue(database);
    this.results = new ResultStore(database);
    this.explanations = new ExplanationStore(database);
    this.alerts = new AlertStore(database);
    this.deliveries = new DeliveryQueue(database);
    this.checkListings = new CheckListings(database);
    this.spaces = new SpaceStore(database);
    this.proposals = new ProposalStore(database);
    this.tokens = new TokenStore(database);
    this.statistics = new Statistics(database);
    this.tables = new TableGrid(database);
    this.alertListings = new AlertListings(database);
    this.lineage = new LineageOutbox(database);
    this.backlog = new Backlog(database);
    this.retention = new Retention(database);
    this.streams = new StreamStore(database);
  }

  /** The parts above, for Nest to inject by their classes. */
  get parts(): object[] {
    return (Object.values(this) as unknown[]).filter(
      (part): part is object => typeof part === 'object' && part !== this.database,
    );
  }

  static async open(url: string): Promise<Store> {
    const database = await openDatabase(url);
    const [installation] = await rows<{ id: string }>(
      database.manager,
      'SELECT id FROM assay.installation',
    );
    return new Store(database, installation?.id ?? '');
  }

  /** A database that is frozen rather than down would never answer, so the wait is bounded. */
  isReachable(): Promise<boolean> {
    const answered = this.database.query('SELECT 1').then(
      () => true,
      () => false,
    );
    return Promise.race([answered, delay(HEALTH_TIMEOUT_MS, false, { ref: false })]);
  }

  close(): Promise<void> {
    return this.database.destroy();
  }
}
