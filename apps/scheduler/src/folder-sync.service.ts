import {
  Inject,
  Injectable,
  Logger,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { type FileCache, fileStamp, findCheckFiles } from '#libs/dsl';
import { CONFIG, Repeater } from '#libs/service';
import { CheckStore } from '#libs/store';
import { counted, messageOf } from '#libs/text';
import { Clock } from '#libs/time';
import { formatProblem, hasErrors } from '#libs/yaml-file';
import { readCatalog } from './read-catalog.js';

/** Polling, unlike file events, also works on network mounts and on volumes that swap a link. */
const POLL_MS = 500;
/** How often the checks that are made for each table of a source are made anew. */
const REFRESH_MS = 60_000;

/** Returns a text that changes whenever a check file does. If listing fails, it is the error. */
function fingerprintOf(paths: readonly string[]): Promise<string> {
  const stampAll = async (files: string[]): Promise<string> => {
    const stamps = await Promise.all(files.map(fileStamp));
    return stamps.join('\n');
  };
  return findCheckFiles(paths).then(stampAll, messageOf);
}

/**
 * Keeps the store's checks equal to the check files. If a file is broken, its last good version
 * keeps running.
 */
@Injectable()
export class FolderSyncService implements OnModuleInit, OnModuleDestroy {
  private readonly logger = new Logger('Scheduler');
  private readonly cache: FileCache = new Map();
  private polling: Repeater | undefined;
  private syncedFingerprint: string | undefined;
  private polledFingerprint: string | undefined;
  private refreshAt = Infinity;

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly checks: CheckStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async onModuleInit(): Promise<void> {
    await this.sync(await fingerprintOf(this.config.checks));
    this.polling = new Repeater('Scheduler', this.clock, POLL_MS, () => this.poll());
  }

  async onModuleDestroy(): Promise<void> {
    await this.polling?.stop();
  }

  private async poll(): Promise<void> {
    const fingerprint = await fingerprintOf(this.config.checks);
    const isDue =
      fingerprint !== this.syncedFingerprint || this.clock.now().getTime() >= this.refreshAt;
    // The files must be the same in two polls. Syncing half of a save or a checkout would archive
    // checks.
    const isStable = fingerprint === this.polledFingerprint;
    if (isDue && isStable) {
      await this.sync(fingerprint);
    }
    this.polledFingerprint = fingerprint;
  }

  private async sync(fingerprint: string): Promise<void> {
    const readAt = this.clock.now().getTime();
    const catalog = await readCatalog(this.config, this.cache, this.clock);
    // If the files changed during the read, a later poll tries again. Only the sync at start-up
    // goes ahead regardless.
    if (this.polling && fingerprint !== (await fingerprintOf(this.config.checks))) {
      return;
    }

    const { changed, archivedIds, problems } = await this.checks.sync(catalog, this.clock.now());
    const isWorthLogging =
      fingerprint !== this.syncedFingerprint ||
      changed + archivedIds.length > 0 ||
      hasErrors(catalog.problems);
    this.syncedFingerprint = fingerprint;
    this.refreshAt = catalog.isVolatile ? readAt + REFRESH_MS : Infinity;
    this.bus.publish('notices', archivedIds);

    if (!isWorthLogging) {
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
