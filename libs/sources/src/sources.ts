import type { Clock } from '#libs/time';
import type { Driver } from './driver.js';
import { type QueryListener, Source } from './source.js';
import type { SourceConfig } from './source-config.js';
import { SourceError } from './source-error.js';

/** Drivers load on first use: DuckDB alone takes longer to load than a small scan takes to run. */
async function openDriver(config: SourceConfig): Promise<Driver> {
  switch (config.type) {
    case 'postgres':
      return new (await import('./postgres/driver.js')).PostgresDriver(config);
    case 'duckdb':
      return new (await import('./duckdb/driver.js')).DuckDbDriver(config);
    case 'mysql':
      return new (await import('./mysql/driver.js')).MySqlDriver(config);
    case 'clickhouse':
      return new (await import('./clickhouse/driver.js')).ClickHouseDriver(config);
    case 'trino':
      return new (await import('./trino/driver.js')).TrinoDriver(config);
  }
}

/** The sources of a project, each opened when it is first needed. */
export class Sources {
  private readonly opened = new Map<string, Promise<Source>>();

  constructor(
    private readonly configs: ReadonlyMap<string, SourceConfig>,
    private readonly clock: Clock,
    private readonly onQuery?: QueryListener,
  ) {}

  async get(name: string): Promise<Source> {
    const config = this.configs.get(name);
    if (!config) {
      throw new SourceError('internal', `the source "${name}" is not in this process's assay.yml`);
    }
    const source =
      this.opened.get(name) ??
      openDriver(config).then((driver) => new Source(config, driver, this.clock, this.onQuery));
    this.opened.set(name, source);
    return source;
  }

  /** The patterns of the columns that a source masks. An unknown source has none. */
  maskOf(name: string): readonly string[] {
    return this.configs.get(name)?.mask ?? [];
  }

  async close(): Promise<void> {
    const opened = [...this.opened.values()];
    this.opened.clear();
    await Promise.allSettled(opened.map(async (source) => (await source).close()));
  }
}
