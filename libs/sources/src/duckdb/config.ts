import { z } from 'zod';
import { fileOptionsShape, type FileTable } from '#libs/data-files';
import type { Fields, Setting } from '#libs/settings';
import { parseQualifiedName } from '#libs/sql';
import { mapping, text } from '#libs/yaml-file';
import { commonKeys, type CommonSettings, toCommonSettings } from '../common-settings.js';
import type { SettingsContext, SettingsSchema } from '../source-kind.js';

export type FileTableConfig = Omit<FileTable, 'path'> & { path: Setting };

export interface DuckDbConfig extends CommonSettings {
  type: 'duckdb';
  /** The folder that relative paths start from. */
  directory: string;
  path: Setting | null;
  tables: Record<string, FileTableConfig>;
  /** The memory of each query, such as 2GB. Beyond it, DuckDB spills to the temp folder. */
  memoryLimit: string;
}

const memorySize = text.refine((size) => /^\d+(\.\d+)? ?[MGT]i?B$/i.test(size), {
  error: 'expected a size such as 2GB',
});

function isTableName(name: string): boolean {
  const parts = parseQualifiedName(name);
  return parts !== null && parts.length <= 2;
}

/** Each table is a path, or a mapping with a path and the options for reading its files. */
function tablesSchema({ setting }: Fields): z.ZodType<Record<string, FileTableConfig>> {
  const table = z.preprocess(
    (value) => (typeof value === 'string' ? { path: value } : value),
    mapping({ path: setting, ...fileOptionsShape }),
  );
  return z.record(z.string(), table).superRefine((tables, context) => {
    for (const name of Object.keys(tables)) {
      if (!isTableName(name)) {
        context.addIssue({
          code: 'custom',
          path: [name],
          message: 'name a table as table or schema.table',
        });
      }
    }
  });
}

export function settingsSchema({
  fields,
  directory,
}: SettingsContext): SettingsSchema<DuckDbConfig> {
  return mapping({
    type: z.literal('duckdb'),
    path: fields.setting.optional(),
    tables: tablesSchema(fields).default({}),
    memory_limit: fields.plain(memorySize).default('2GB'),
    ...commonKeys(fields),
  }).transform((written) => ({
    ...toCommonSettings(written),
    type: written.type,
    directory,
    path: written.path ?? null,
    tables: written.tables,
    memoryLimit: written.memory_limit,
  }));
}
