import type { Clock } from '#libs/time';
import { kindOf, type SourceConfig } from './kinds.js';
import { type QueryListener, Source } from './source.js';
import { SourceError } from './source-error.js';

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
    const source = this.opened.get(name) ?? this.open(config);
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

  private async open(config: SourceConfig): Promise<Source> {
    const driver = await kindOf(config).openDriver(config);
    return new Source(config, driver, this.clock, this.onQuery);
  }
}
