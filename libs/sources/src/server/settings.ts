import { z } from 'zod';
import { type Fields, flag, type Setting } from '#libs/settings';
import { mapping, text } from '#libs/yaml-file';
import { commonKeys, type CommonSettings, toCommonSettings } from '../common-settings.js';
import type { SettingsContext } from '../source-kind.js';

/** The settings of a warehouse that is reached by a URL. */
export interface ServerSettings extends CommonSettings {
  url: Setting;
  /** Session settings for Assay's queries. Null leaves one as the server has it. */
  settings: Record<string, string | null>;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred Zod types are the point
export function serverKeys(fields: Fields) {
  return {
    url: fields.setting,
    settings: z.record(z.string(), fields.plain(text).nullable()).default({}),
    ...commonKeys(fields),
  };
}

type WrittenServerSettings = z.output<z.ZodObject<ReturnType<typeof serverKeys>>>;

export function toServerSettings(
  written: WrittenServerSettings,
): Omit<ServerSettings, 'name' | 'type'> {
  return { ...toCommonSettings(written), url: written.url, settings: written.settings };
}

/**
 * What to do with a table whose rows a policy filters for the login: give an error, or check the
 * rows that it shows.
 */
export type RowSecurity = 'error' | 'filtered';

export function rowSecuritySchema({ plain }: Fields): z.ZodType<RowSecurity> {
  return plain(z.enum(['error', 'filtered'])).default('error');
}

/** The files are in PEM form, and their paths start from `directory`. */
export interface TlsConfig {
  directory: string;
  ca: Setting | null;
  cert: Setting | null;
  key: Setting | null;
  /** False accepts any certificate. */
  verify: boolean;
}

/** `tls` is true, false, or a mapping that names the files. It gives undefined where TLS is off. */
export function tlsSchema({
  fields,
  directory,
}: SettingsContext): z.ZodType<TlsConfig | undefined> {
  const { setting, plain } = fields;
  const files = mapping({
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

  const flagAsMapping = (value: unknown): unknown => {
    const isOn = plain(flag).safeParse(value).data;
    if (isOn === undefined) {
      return value;
    }
    return isOn ? {} : undefined;
  };
  return z.preprocess(flagAsMapping, files.optional());
}
