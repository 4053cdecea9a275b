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

export type SodaSources = Map<string, SodaSource | Problem>;

/** As in Soda, the environment comes before the command line. */
export async function loadSodaSources(
  files: readonly string[],
  variables: object = {},
): Promise<SodaSources> {
  const all: SodaSources = new Map();
  for (const file of files) {
    const yaml = await readYamlFile(file, file);
    if (hasErrors(yaml.problems)) {
      throw new ProblemsError(yaml.problems);
    }
    for (const [name, source] of readSodaSources(yaml, file, { ...variables, ...process.env })) {
      all.set(name, source);
    }
  }
  return all;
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

/** Throws what keeps the source from answering. */
export async function reach(config: Config, name: string): Promise<void> {
  const sources = new Sources(config.sources, new SystemClock());
  await sources
    .get(name)
    .then((source) => source.query('SELECT 1'))
    .finally(() => sources.close());
}

/** Soda's driver tries TLS and then does without, where ours must be told which. */
async function settle({ name, settings, withoutTls }: SodaSource): Promise<Mapping> {
  if (!withoutTls) {
    return settings;
  }
  return reach(configOf({ [name]: { ...settings, retries: 0 } }), name).then(
    () => settings,
    (error: unknown) =>
      /does not support (SSL|secure)/.test(messageOf(error)) ? withoutTls : settings,
  );
}

/**
 * A project of the sources that Assay can use. Only the `wanted` ones are connected to, and they
 * must be usable.
 */
export async function sodaConfig(
  sources: SodaSources,
  wanted: readonly string[] = [],
): Promise<Config> {
  const settings: [string, Mapping][] = [];
  for (const [name, source] of sources) {
    if ('settings' in source) {
      settings.push([name, wanted.includes(name) ? await settle(source) : source.settings]);
    } else if (wanted.includes(name)) {
      throw new ProblemsError([source]);
    }
  }
  return configOf(Object.fromEntries(settings));
}
