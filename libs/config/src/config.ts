import type { SourceConfig } from '#libs/sources';
import type { LineageConfig } from './lineage.js';
import type { NotifiersConfig } from './notifiers.js';
import type { StreamSourceConfig } from './stream-source.js';

export type { LineageConfig };

/**
 * Rules for other tools' files. They hold parts of checks, so they are read when the checks are.
 */
export interface ImportsConfig {
  /** The file that they are written in, as problems name it. */
  file: string;
  rules: unknown[];
  /** Fills in environment variables. */
  expand(template: string): string;
}

export interface Config {
  /** The folder of assay.yml. */
  directory: string;
  /** Absolute paths of the files and folders that hold checks. */
  checks: string[];
  sources: ReadonlyMap<string, SourceConfig>;
  /** The sources of type `nats`, which have subjects rather than tables. */
  streams: ReadonlyMap<string, StreamSourceConfig>;
  notifiers: NotifiersConfig;
  lineage?: LineageConfig;
  imports?: ImportsConfig;
  /** Where people reach the API, for links in alerts. */
  publicUrl: string | null;
  /** The most missed ticks that one check runs after downtime. */
  catchUpTicks: number;
  /** How long results, and the failed rows in them, are kept. Null keeps them for good. */
  retention: { resultsMs: number | null; samplesMs: number | null };
  /** For each token, on each replica of the API. */
  requestsPerMinute: number;
}
