import type { StreamSourceConfig } from '#libs/config';
import type { Variables } from '#libs/sql';
import type { Clock } from '#libs/time';

export interface StreamProcessorOptions {
  source: StreamSourceConfig;
  clock: Clock;
  variables?: Variables;
  /** How many failing windows of each check get sample events. Each sample costs a query. */
  mostSampled?: number;
  signal?: AbortSignal;
}
