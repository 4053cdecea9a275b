import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import process from 'node:process';
import { build } from 'rolldown';
import { build as buildWeb } from 'vite';

// Compiles the apps and libs into dist/, builds the web UI, bundles the `assay` command into a few
// files in dist/bin, and writes the types of the API's routes for the UI. Arguments go to tsc.

const workspace = JSON.parse(readFileSync('nest-cli.json', 'utf8'));
/** The `assay` command is the workspace's default project. */
const command = Object.values(workspace.projects).find(({ root }) => root === workspace.root);

/**
 * Every scan loads these packages, so they are bundled too. Node takes longer to load their
 * hundreds of files than a small scan takes to run.
 */
const INLINED =
  /^(commander|croner|decimal\.js|fastest-levenshtein|luxon|p-limit|yocto-queue|yaml|zod|pg|pg-(?!native|cloudflare).+|postgres-.+|xtend)(\/|$)/;

/** pg detects Cloudflare by touching `Response`, which makes Node 20 load all of fetch. */
const neverCloudflare = {
  name: 'never-cloudflare',
  transform: {
    filter: { id: /pg.lib.stream\.js$/ },
    handler: (code) => code.replace('if (isCloudflareRuntime())', 'if (false)'),
  },
};

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compiler = spawn(
  process.execPath,
  [tsc, '-p', workspace.compilerOptions.tsConfigPath, ...process.argv.slice(2)],
  { stdio: 'inherit' },
);
// Under a test runner, React would otherwise be built for development.
process.env.NODE_ENV = 'production';
const [[status]] = await Promise.all([
  once(compiler, 'exit'),
  buildWeb({ configFile: 'apps/web/vite.config.js', configLoader: 'native' }),
]);
if (status !== 0) {
  process.exit(1);
}

// This needs the compiled API, and runs beside the bundler.
const routeTypes = spawn(process.execPath, ['dist/apps/api/src/route-types/main.js'], {
  stdio: 'inherit',
});
const routeTypesExit = once(routeTypes, 'exit');

await build({
  input: { assay: `dist/${command.sourceRoot}/${command.entryFile}.js` },
  platform: 'node',
  plugins: [neverCloudflare],
  external: (id) => !/^[.#]/.test(id) && !isAbsolute(id) && !INLINED.test(id),
  output: {
    dir: 'dist/bin',
    keepNames: true,
    comments: { legal: true, jsdoc: false, annotation: false },
  },
});
chmodSync('dist/bin/assay.js', 0o755);

const [routeTypesStatus] = await routeTypesExit;
if (routeTypesStatus !== 0) {
  process.exit(1);
}
