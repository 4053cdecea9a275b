import { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import {
  serverKeys,
  type ServerSettings,
  type TlsConfig,
  tlsSchema,
  toServerSettings,
} from '../server/settings.js';
import type { SettingsContext, SettingsSchema } from '../source-kind.js';

export interface MySqlConfig extends ServerSettings {
  type: 'mysql';
  tls: TlsConfig | null;
}

export function settingsSchema(context: SettingsContext): SettingsSchema<MySqlConfig> {
  return mapping({
    type: z.literal('mysql'),
    tls: tlsSchema(context).optional(),
    ...serverKeys(context.fields),
  }).transform((written) => ({
    ...toServerSettings(written),
    type: written.type,
    tls: written.tls ?? null,
  }));
}
