import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse } from 'yaml';
import { FIXTURES } from './fixtures.js';

const PROJECT = join(FIXTURES, 'project');
const SODA_CORPUS = join(FIXTURES, '../soda');

/** What a run might set. Each check reads some of them, or none. */
const VARIABLES = { region: 'EU', most: '7', since: '2025-02-01', FLOOR: '4' };

async function load({ dsl }, paths, context) {
  const { declarations, problems } = await dsl.loadChecks(paths, context, PROJECT);
  const errors = problems.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) {
    throw new Error(`Checks did not load: ${JSON.stringify(errors, null, 2)}`);
  }
  return declarations;
}

async function apiChecks({ model, quality }, config) {
  const bodies = parse(await readFile(join(PROJECT, 'api-checks.yml'), 'utf8'));
  return Object.entries(bodies).map(([name, body]) => {
    const connector_id = body.check_type === 'yaml' ? null : 'w';
    const spec = { ...quality.BLANK_SPEC, name, connector_id, ...body };
    return {
      file: 'api-checks.yml',
      check: quality.compileCheck(model.derivedId(name), spec, config).check,
    };
  });
}

/**
 * The corpus is large, so a digest stands for each of its checks. One file needs a warehouse, and
 * is left out.
 */
async function corpusDigests(libs, config) {
  const files = JSON.parse(await readFile(join(SODA_CORPUS, 'expected.json'), 'utf8'));
  const corpusConfig = {
    ...config,
    sources: new Map([['corpus', config.sources.get('w')]]),
    imports: undefined,
  };
  const digests = [];
  for (const { file, variables } of files.filter(({ file }) => !file.includes('for-each'))) {
    const declarations = await load(libs, [join(SODA_CORPUS, file)], {
      config: corpusConfig,
      variables,
    });
    const checks = declarations.map(({ check }) => check);
    const series = checks.map((check) => libs.model.seriesKey(check, {}));
    digests.push({
      file,
      count: checks.length,
      checks: libs.model.digest(checks),
      series: libs.model.digest(series),
    });
  }
  return digests;
}

/**
 * What a store would keep of each check of the fixtures, by the `config`, `dsl`, `model` and
 * `quality` libs of some build.
 */
export async function describeChecks(libs) {
  const { config } = await libs.config.loadConfig(join(PROJECT, 'assay.yml'), {});
  const declarations = [
    ...(await load(libs, config.checks, { config })),
    ...(await apiChecks(libs, config)),
  ];
  const checks = declarations.map(({ file, check }) => ({
    title: `${file}: ${check.name}`,
    series: libs.model.seriesKey(check, {}),
    seriesWithVariables: libs.model.seriesKey(check, VARIABLES),
    alertKeyWithVariables: libs.model.alertKey(check, VARIABLES),
    check: JSON.parse(JSON.stringify(check)),
  }));
  return { checks, corpus: await corpusDigests(libs, config) };
}
