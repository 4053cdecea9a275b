import { z } from 'zod';
import { type SettingsContext, SOURCE_KINDS, type SourceConfig } from '#libs/sources';
import { type StreamSourceConfig, streamSourceShape, toStreamSource } from './stream-source.js';

/** A source's name is its key in assay.yml, and is added later. */
type Unnamed<Source> = Source extends unknown ? Omit<Source, 'name'> : never;

type SourceSchema = z.ZodType<Unnamed<SourceConfig | StreamSourceConfig>> &
  z.core.$ZodTypeDiscriminable;

/** One entry under `sources`: a warehouse of any kind, or a stream. */
export function sourceSchema(
  context: SettingsContext,
): z.ZodType<Unnamed<SourceConfig | StreamSourceConfig>> {
  const warehouses = SOURCE_KINDS.map((kind) => kind.settingsSchema(context));
  const stream = streamSourceShape(context.fields).transform(toStreamSource);
  // The compiler cannot see that the list is not empty, or that each schema gives its own kind's
  // settings.
  const schemas = [...warehouses, stream] as unknown as [SourceSchema, ...SourceSchema[]];
  return z.discriminatedUnion('type', schemas);
}
