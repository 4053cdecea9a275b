import { z } from 'zod';
import type { Fields, Setting } from '#libs/settings';
import { mapping, text } from '#libs/yaml-file';

/** Where results go as OpenLineage events. */
export interface LineageConfig {
  url: Setting;
  token: Setting | null;
  /** The namespace of Assay's jobs. */
  namespace: string;
  /** The namespace of each source that other producers know under another address. */
  datasetNamespaces: ReadonlyMap<string, string>;
  timeoutMs: number;
}

export function lineageSchema({ setting, plain, milliseconds }: Fields): z.ZodType<LineageConfig> {
  const namespace = plain(
    text.refine((written) => /^[^@?]+$/.test(written), {
      error: 'expected a namespace, without credentials or options',
    }),
  );
  return mapping({
    url: setting,
    token: setting.optional(),
    namespace: namespace.default('assay'),
    dataset_namespaces: z.record(z.string(), namespace).default({}),
    timeout: milliseconds.default(15_000),
  }).transform((written) => ({
    url: written.url,
    token: written.token ?? null,
    namespace: written.namespace,
    datasetNamespaces: new Map(Object.entries(written.dataset_namespaces)),
    timeoutMs: written.timeout,
  }));
}
