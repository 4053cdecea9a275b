import { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import {
  type RowSecurity,
  rowSecuritySchema,
  serverKeys,
  type ServerSettings,
  toServerSettings,
} from '../server/settings.js';
import type { SettingsContext, SettingsSchema } from '../source-kind.js';

export interface PostgresConfig extends ServerSettings {
  type: 'postgres';
  rowSecurity: RowSecurity;
}

export function settingsSchema(context: SettingsContext): SettingsSchema<PostgresConfig> {
  return mapping({
    type: z.literal('postgres'),
    row_security: rowSecuritySchema(context.fields),
    ...serverKeys(context.fields),
  }).transform((written) => ({
    ...toServerSettings(written),
    type: written.type,
    rowSecurity: written.row_security,
  }));
}
