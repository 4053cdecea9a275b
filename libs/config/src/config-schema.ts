import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import {
  duration,
  type Environment,
  expandVariables,
  fieldsFor,
  wholeNumber,
} from '#libs/settings';
import type { SourceConfig } from '#libs/sources';
import { suggestion } from '#libs/text';
import { toMilliseconds } from '#libs/time';
import { mapping, oneOrMany, text } from '#libs/yaml-file';
import type { Config } from './config.js';
import { lineageSchema } from './lineage.js';
import { notifiersSchema } from './notifiers.js';
import { sourceSchema } from './source-schema.js';
import type { StreamSourceConfig } from './stream-source.js';

const HOUR_MS = 3_600_000;

/** A pipeline must have time to fetch its results before they go. */
const keptFor = duration()
  .transform(toMilliseconds)
  .refine((ms) => ms >= HOUR_MS, { error: 'expected an hour or more' });

function sortSources(
  written: Record<string, z.output<ReturnType<typeof sourceSchema>>>,
): Pick<Config, 'sources' | 'streams'> {
  const sources = new Map<string, SourceConfig>();
  const streams = new Map<string, StreamSourceConfig>();
  for (const [name, source] of Object.entries(written)) {
    if (source.type === 'nats') {
      streams.set(name, { ...source, name });
    } else {
      sources.set(name, { ...source, name });
    }
  }
  return { sources, streams };
}

function refuseUnknownSources(
  { sources, lineage }: { sources: object } & Pick<Config, 'lineage'>,
  context: z.RefinementCtx,
): void {
  const names = Object.keys(sources);
  // A lineage with faults of its own arrives here as it was written.
  for (const name of lineage?.datasetNamespaces?.keys() ?? []) {
    const message = `unknown source "${name}"${suggestion(name, names)}`;
    if (!names.includes(name)) {
      context.addIssue({ code: 'custom', path: ['lineage', 'dataset_namespaces', name], message });
    }
  }
}

export function configSchema(file: string, environment: Environment): z.ZodType<Config> {
  const directory = dirname(resolve(file));
  const fields = fieldsFor(environment);
  const { plain } = fields;
  return mapping({
    checks: oneOrMany(plain(text)).default(['check-definitions']),
    sources: z.record(z.string(), sourceSchema({ fields, directory })),
    notifiers: z.preprocess((value) => value ?? {}, notifiersSchema(fields)),
    lineage: lineageSchema(fields).optional(),
    imports: z.custom<unknown[]>(Array.isArray, { error: 'expected a list of rules' }).optional(),
    public_url: plain(
      z.url({ protocol: /^https?$/, error: 'expected an http or https URL' }),
    ).optional(),
    catch_up_ticks: plain(wholeNumber(1, 1000)).default(24),
    retention: mapping({
      results: plain(keptFor).optional(),
      samples: plain(keptFor).optional(),
    }).optional(),
    requests_per_minute: plain(wholeNumber(1, 100_000_000)).default(120_000),
  })
    .superRefine(refuseUnknownSources)
    .transform((config) => ({
      directory,
      // A project written on Windows should load everywhere.
      checks: config.checks.map((path) => resolve(directory, path.replaceAll('\\', '/'))),
      ...sortSources(config.sources),
      notifiers: config.notifiers,
      lineage: config.lineage,
      imports: config.imports && {
        file,
        rules: config.imports,
        expand: (template) => expandVariables(template, environment),
      },
      publicUrl: config.public_url?.replace(/\/+$/, '') ?? null,
      catchUpTicks: config.catch_up_ticks,
      retention: {
        resultsMs: config.retention?.results ?? null,
        samplesMs: config.retention?.samples ?? null,
      },
      requestsPerMinute: config.requests_per_minute,
    }));
}
