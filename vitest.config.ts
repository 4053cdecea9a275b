import { fileURLToPath } from 'node:url';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

const libs = fileURLToPath(new URL('./libs', import.meta.url));

const EMBEDDED = 'libs/embedded/**/*.test.ts';
const RELEASED_CHECKS = 'test/released/checks.test.ts';
const IMAGE = 'test/cli/image.test.ts';

const POSTGRES = 'test/support/start-postgres.ts';
const OTHER_ENGINES = 'test/support/engines/start.ts';
const BUILD = 'test/support/compile.ts';

/** Each test file belongs to exactly one project, as test/repository/projects.test.ts checks. */
export const PROJECTS: NonNullable<TestProjectInlineConfiguration['test']>[] = [
  {
    // `npm run test:quick` runs only this one, so its tests may need no server and no build.
    name: 'quick',
    include: ['{apps,libs}/**/*.test.ts', 'test/repository/**/*.test.ts', RELEASED_CHECKS],
    exclude: [EMBEDDED],
  },
  {
    // These tests start real servers themselves. They mock a module, which needs isolation.
    name: 'embedded',
    include: [EMBEDDED],
    isolate: true,
  },
  {
    name: 'engines',
    include: ['test/{engine,formats}/**/*.test.ts'],
    globalSetup: [POSTGRES, OTHER_ENGINES],
  },
  {
    name: 'servers',
    include: ['test/{platform,streams}/**/*.test.ts'],
    globalSetup: [POSTGRES],
  },
  {
    name: 'processes',
    include: ['test/{cli,web,faults}/**/*.test.ts'],
    exclude: [IMAGE],
    globalSetup: [POSTGRES, BUILD],
  },
  {
    name: 'released',
    include: ['test/released/**/*.test.ts'],
    exclude: [RELEASED_CHECKS],
    globalSetup: [POSTGRES],
  },
  {
    // This test installs and builds everything again, so `npm test` leaves it to `test:all`.
    name: 'image',
    include: [IMAGE],
  },
];

export default defineConfig({
  resolve: { alias: [{ find: /^#libs\/(.+)$/, replacement: `${libs}/$1/src/index.ts` }] },
  test: {
    // Generous on purpose: these catch hangs, and no test measures speed.
    testTimeout: 90_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 45_000, interval: 25 } },
    // Most tests wait on servers, so even a small machine can run two files at once.
    maxWorkers: '100%',
    // Loading Nest and the drivers again for each file takes longer than many files' tests.
    isolate: false,
    unstubEnvs: true,
    // Node cannot load its files as they are published.
    server: { deps: { inline: ['dt-sql-parser'] } },
    // A zone far from UTC shows up code that leans on the host's.
    env: { TZ: 'Pacific/Chatham' },
    projects: PROJECTS.map((test) => ({ extends: true, test })),
  },
});
