import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import process from 'node:process';
import { build } from 'rolldown';
import { build as buildWeb } from 'vite';

// Compiles into dist/, joins the `assay` command into a few files in dist/bin, and builds the UI. Arguments go to tsc.

/** Loaded at the start of every scan. Node takes longer over their hundreds of files than a small scan takes to run. */
const INLINED =
  /^(commander|croner|decimal\.js|fastest-levenshtein|luxon|p-limit|yocto-queue|yaml|zod|pg|pg-(?!native|cloudflare).+|postgres-.+|xtend)(\/|$)/;

/** pg asks whether it runs on Cloudflare by touching `Response`, which makes Node 20 load all of fetch. */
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
  [tsc, '-p', 'tsconfig.build.json', ...process.argv.slice(2)],
  {
    stdio: 'inherit',
  },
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

await build({
  input: { assay: 'dist/apps/cli/src/main.js' },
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
