import { type Config, configSchema } from '#libs/config';
import { readSodaSources, type SodaSource } from '#libs/formats';
import { Sources } from '#libs/sources';
import { messageOf } from '#libs/text';
import { SystemClock } from '#libs/time';
import {
  hasErrors,
  type Mapping,
  type Problem,
  ProblemsError,
  readYamlFile,
  validate,
} from '#libs/yaml-file';

/** Soda's data sources by name. One that Assay cannot use is held as the problem that says why. */
export type SodaSources = Map<string, SodaSource | Problem>;

/**
 * Reads Soda's files of data sources. As in Soda, an environment variable overrides one from the
 * command line.
 */
export async function loadSodaSources(
  files: readonly string[],
  variables: object = {},
): Promise<SodaSources> {
  const sources: SodaSources = new Map();
  for (const file of files) {
    const yaml = await readYamlFile(file, file);
    if (hasErrors(yaml.problems)) {
      throw new ProblemsError(yaml.problems);
    }
    for (const [name, source] of readSodaSources(yaml, file, { ...variables, ...process.env })) {
      sources.set(name, source);
    }
  }
  return sources;
}

function configOf(sources: Mapping): Config {
  const { value, problems } = validate(
    configSchema('assay.yml', {}),
    { sources },
    'the data sources',
  );
  if (!value) {
    throw new ProblemsError(problems);
  }
  return value;
}

/** Runs a trivial query on the source, and throws if that fails. */
export async function pingSource(config: Config, name: string): Promise<void> {
  const sources = new Sources(config.sources, new SystemClock());
  try {
    const source = await sources.get(name);
    await source.query('SELECT 1');
  } finally {
    await sources.close();
  }
}

/**
 * Chooses between the settings with and without TLS by connecting once. Soda's driver falls back
 * from TLS by itself, but Assay's must be told which to use.
 */
async function resolveTls({ name, settings, withoutTls }: SodaSource): Promise<Mapping> {
  if (!withoutTls) {
    return settings;
  }
  return pingSource(configOf({ [name]: { ...settings, retries: 0 } }), name).then(
    () => settings,
    (error: unknown) =>
      /does not support (SSL|secure)/.test(messageOf(error)) ? withoutTls : settings,
  );
}

/**
 * Builds a configuration from the sources that Assay can use. It connects only to the `wanted`
 * ones, and throws if one of those is unusable.
 */
export async function sodaConfig(
  sources: SodaSources,
  wanted: readonly string[] = [],
): Promise<Config> {
  const settings: [string, Mapping][] = [];
  for (const [name, source] of sources) {
    if ('settings' in source) {
      settings.push([name, wanted.includes(name) ? await resolveTls(source) : source.settings]);
    } else if (wanted.includes(name)) {
      throw new ProblemsError([source]);
    }
  }
  return configOf(Object.fromEntries(settings));
}
