import { z } from 'zod';
import { mapping } from '#libs/yaml-file';
import {
  type RowSecurity,
  rowSecuritySchema,
  serverKeys,
  type ServerSettings,
  type TlsConfig,
  tlsSchema,
  toServerSettings,
} from '../server/settings.js';
import type { SettingsContext, SettingsSchema } from '../source-kind.js';

export interface ClickHouseConfig extends ServerSettings {
  type: 'clickhouse';
  tls: TlsConfig | null;
  rowSecurity: RowSecurity;
}

export function settingsSchema(context: SettingsContext): SettingsSchema<ClickHouseConfig> {
  return mapping({
    type: z.literal('clickhouse'),
    tls: tlsSchema(context).optional(),
    row_security: rowSecuritySchema(context.fields),
    ...serverKeys(context.fields),
  }).transform((written) => ({
    ...toServerSettings(written),
    type: written.type,
    tls: written.tls ?? null,
    rowSecurity: written.row_security,
  }));
}
