import { z } from 'zod';
import type { Setting } from '#libs/settings';
import { mapping } from '#libs/yaml-file';
import { serverKeys, type ServerSettings, toServerSettings } from '../server/settings.js';
import type { SettingsContext, SettingsSchema } from '../source-kind.js';

export interface TrinoConfig extends ServerSettings {
  type: 'trino';
  /** A bearer token, in place of a password. */
  token: Setting | null;
}

export function settingsSchema(context: SettingsContext): SettingsSchema<TrinoConfig> {
  return mapping({
    type: z.literal('trino'),
    token: context.fields.setting.optional(),
    ...serverKeys(context.fields),
  }).transform((written) => ({
    ...toServerSettings(written),
    type: written.type,
    token: written.token ?? null,
  }));
}
