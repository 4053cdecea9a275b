import {
  Inject,
  Injectable,
  Logger,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { type FileCache, fileStamp, findCheckFiles, loadChecks } from '#libs/dsl';
import { toYaml } from '#libs/quality';
import { CONFIG, Repeater } from '#libs/service';
import { Sources } from '#libs/sources';
import { type Catalog, CheckStore } from '#libs/store';
import { counted, messageOf } from '#libs/text';
import { Clock } from '#libs/time';
import { formatProblem, hasErrors, ProblemsError } from '#libs/yaml-file';

/** Polling, unlike file events, also works on network mounts and on volumes that swap a link. */
const POLL_MS = 500;
/** How often checks that are made for each table of a source follow its tables. */
const REFRESH_MS = 60_000;

function fingerprint(paths: readonly string[]): Promise<string> {
  return findCheckFiles(paths).then(
    async (files) => (await Promise.all(files.map(fileStamp))).join('\n'),
    messageOf,
  );
}

async function readCatalog(
  config: Config,
  cache: FileCache,
  clock: Clock,
): Promise<Catalog & { isVolatile?: boolean }> {
  const sources = new Sources(config.sources, clock);
  const listTables = async (source: string, schema: string | null): Promise<string[]> =>
    (await sources.get(source)).listTables(schema);
  try {
    const { declarations, problems, brokenFiles, isVolatile } = await loadChecks(
      config.checks,
      { config, listTables },
      config.directory,
      cache,
    );
    const unsettled = declarations.filter(({ file }) => brokenFiles.has(file));
    const unsettledIds = new Set(unsettled.map(({ id }) => id));
    return {
      checks: declarations.flatMap(({ check, file, position, name, body }) =>
        check && !brokenFiles.has(file)
          ? [{ check, file, position, toYaml: () => toYaml(name, body) }]
          : [],
      ),
      problems,
      heldBack: unsettled.map(({ id, name, tags, file, space }) => ({
        id,
        name,
        tags,
        file,
        space,
      })),
      keeps: ({ id, file }) => brokenFiles.has(file) || unsettledIds.has(id),
      isVolatile,
    };
  } catch (error) {
    if (!(error instanceof ProblemsError)) {
      throw error;
    }
    // A folder that is gone is more likely a failed mount than a wish to archive every check.
    return { checks: [], problems: error.problems, heldBack: [], keeps: () => true };
  } finally {
    await sources.close();
  }
}

/**
 * Keeps the store's checks equal to the check files. A broken file's last good version goes on
 * running.
 */
@Injectable()
export class FolderSyncService implements OnModuleInit, OnModuleDestroy {
  private readonly logger = new Logger('Scheduler');
  private readonly cache: FileCache = new Map();
  private polling: Repeater | undefined;
  private synced: string | undefined;
  private lastSeen: string | undefined;
  private refreshAt = Infinity;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly checks: CheckStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.sync(await fingerprint(this.config.checks));
    this.polling = new Repeater('Scheduler', this.clock, POLL_MS, () => this.poll());
  }

  async onModuleDestroy(): Promise<void> {
    await this.polling?.stop();
  }

  private async poll(): Promise<void> {
    const seen = await fingerprint(this.config.checks);
    // Waiting for two equal looks lets a save or a checkout finish; half of one would archive
    // checks.
    const isDue = seen !== this.synced || this.clock.now().getTime() >= this.refreshAt;
    if (isDue && seen === this.lastSeen) {
      await this.sync(seen);
    }
    this.lastSeen = seen;
  }

  private async sync(state: string): Promise<void> {
    const readAt = this.clock.now().getTime();
    const catalog = await readCatalog(this.config, this.cache, this.clock);
    if (this.polling && state !== (await fingerprint(this.config.checks))) {
      return;
    }
    const { changed, archivedIds, problems } = await this.checks.sync(catalog, this.clock.now());
    const isNews =
      state !== this.synced || changed + archivedIds.length > 0 || hasErrors(catalog.problems);
    this.synced = state;
    this.refreshAt = catalog.isVolatile ? readAt + REFRESH_MS : Infinity;
    this.bus.publish('notices', archivedIds);
    if (!isNews) {
      return;
    }
    for (const problem of problems) {
      this.logger.warn(formatProblem(problem));
    }
    this.logger.log(
      `Loaded ${counted(catalog.checks.length, 'check')}: ${changed} new or changed, ${archivedIds.length} archived.`,
    );
  }
}
