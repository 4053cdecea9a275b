import type { z } from 'zod';
import type { Fields } from '#libs/settings';
import type { CommonSettings } from './common-settings.js';
import type { Dataset } from './dataset.js';
import type { Driver } from './driver.js';
import type { TypeNames } from './type-names.js';

/** What a kind needs to read its part of assay.yml. */
export interface SettingsContext {
  /** The schemas of values that may name environment variables. */
  fields: Fields;
  /** The folder of assay.yml, which relative paths start from. */
  directory: string;
}

/**
 * Reads one entry under `sources`. It must be a mapping with a literal `type`, by which it is
 * chosen.
 */
export type SettingsSchema<Config> = z.ZodType<Omit<Config, 'name'>> & z.core.$ZodTypeDiscriminable;

/**
 * All that the rest of Assay knows of one kind of warehouse. Each kind is a folder with a
 * `kind.ts`, and an entry in `kinds.ts`. Every command loads all of those, so a `kind.ts` must not
 * import its driver or its vendor's package until `openDriver` is called.
 */
export interface SourceKind<Config extends CommonSettings> {
  /** The value of `type` in assay.yml. */
  readonly type: Config['type'];

  settingsSchema(context: SettingsContext): SettingsSchema<Config>;

  /** The driver carries the dialect, since that may depend on the settings and on the server. */
  openDriver(config: Config): Promise<Driver>;

  /** How the engine spells its column types, for schema checks. */
  readonly typeNames: TypeNames;

  /** A table's name in lineage events. Null if the settings do not say where the table is. */
  datasetOf(config: Config, table: readonly string[]): Dataset | null;

  /**
   * The first function in the SQL that a check from the API may not call, or null. Checks in files
   * come from the operator, and may call these. What no check may call is refused by the dialect's
   * `review` instead.
   */
  refusedCall(sql: string): string | null;

  /**
   * Hides the values that the engine may have quoted in a message. It is needed only where the
   * driver's errors do not carry a `withoutValues` of their own.
   */
  hideValues?(message: string): string;
}
