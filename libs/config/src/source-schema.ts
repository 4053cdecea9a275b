import { z } from 'zod';
import { fileOptionsShape } from '#libs/data-files';
import { type Fields, flag, timeZone, wholeNumber } from '#libs/settings';
import type { SourceConfig } from '#libs/sources';
import { parseQualifiedName } from '#libs/sql';
import { mapping, oneOrMany, text } from '#libs/yaml-file';
import { type StreamSourceConfig, streamSourceShape, toStreamSource } from './stream-source.js';

type Unnamed<Source> = Source extends unknown ? Omit<Source, 'name'> : never;

export function sourceSchema(
  fields: Fields,
  directory: string,
): z.ZodType<Unnamed<SourceConfig | StreamSourceConfig>> {
  const { setting, plain, milliseconds } = fields;
  const shared = {
    partition_column: plain(text).optional(),
    timezone: plain(timeZone).default('UTC'),
    timestamps_in: plain(timeZone).optional(),
    concurrency: plain(wholeNumber(1, 64)).default(4),
    timeout: milliseconds.default(600_000),
    retries: plain(wholeNumber(0, 10)).default(3),
    samples: plain(flag).default(true),
    mask: oneOrMany(text).default([]),
    explain: plain(flag).default(true),
  };
  const table = z.preprocess(
    (value) => (typeof value === 'string' ? { path: value } : value),
    mapping({ path: setting, ...fileOptionsShape }),
  );
  const tables = z.record(z.string(), table).superRefine((named, context) => {
    for (const name of Object.keys(named).filter(
      (key) => (parseQualifiedName(key)?.length ?? 3) > 2,
    )) {
      context.addIssue({
        code: 'custom',
        path: [name],
        message: 'name a table as table or schema.table',
      });
    }
  });
  const server = {
    url: setting,
    settings: z.record(z.string(), plain(text).nullable()).default({}),
    ...shared,
  };
  const tlsFiles = mapping({
    ca: setting.optional(),
    cert: setting.optional(),
    key: setting.optional(),
    verify: plain(flag).default(true),
  })
    .refine(({ cert, key }) => !cert === !key, { error: 'give cert and key together' })
    .transform(({ ca, cert, key, verify }) => ({
      directory,
      ca: ca ?? null,
      cert: cert ?? null,
      key: key ?? null,
      verify,
    }));
  const tls = z.preprocess((value) => {
    const isOn = plain(flag).safeParse(value).data;
    return isOn === undefined ? value : isOn ? {} : undefined;
  }, tlsFiles.optional());
  const rowSecurity = plain(z.enum(['error', 'filtered'])).default('error');
  const postgres = mapping({ type: z.literal('postgres'), row_security: rowSecurity, ...server });
  const mysql = mapping({ type: z.literal('mysql'), tls: tls.optional(), ...server });
  const clickhouse = mapping({
    type: z.literal('clickhouse'),
    tls: tls.optional(),
    row_security: rowSecurity,
    ...server,
  });
  const trino = mapping({ type: z.literal('trino'), token: setting.optional(), ...server });
  const duckdb = mapping({
    type: z.literal('duckdb'),
    path: setting.optional(),
    tables: tables.default({}),
    memory_limit: plain(
      text.refine((size) => /^\d+(\.\d+)? ?[MGT]i?B$/i.test(size), {
        error: 'expected a size such as 2GB',
      }),
    ).default('2GB'),
    ...shared,
  });

  return z
    .discriminatedUnion('type', [
      postgres,
      duckdb,
      mysql,
      clickhouse,
      trino,
      streamSourceShape(fields),
    ])
    .transform((source) => {
      if (source.type === 'nats') {
        return toStreamSource(source);
      }
      const settings = {
        partitionColumn:
          source.partition_column === 'none' ? null : (source.partition_column ?? null),
        timezone: source.timezone,
        timestampsIn: source.timestamps_in ?? source.timezone,
        concurrency: source.concurrency,
        timeoutMs: source.timeout,
        retries: source.retries,
        samples: source.samples,
        mask: source.mask,
        explain: source.explain,
      };
      if (source.type === 'duckdb') {
        const { type, path = null, tables, memory_limit: memoryLimit } = source;
        return { ...settings, type, directory, path, tables, memoryLimit };
      }
      const reached = { ...settings, url: source.url, settings: source.settings };
      if (source.type === 'postgres') {
        return { ...reached, type: source.type, rowSecurity: source.row_security };
      }
      if (source.type === 'trino') {
        return { ...reached, type: source.type, token: source.token ?? null };
      }
      const secured = { ...reached, tls: source.tls ?? null };
      if (source.type === 'mysql') {
        return { ...secured, type: source.type };
      }
      return { ...secured, type: source.type, rowSecurity: source.row_security };
    });
}
