import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const libs = fileURLToPath(new URL('./libs', import.meta.url));

const project = (name: string, include: string, globalSetup: string[]) => ({
  extends: true as const,
  test: {
    name,
    include: [include],
    globalSetup: globalSetup.map((file) => `test/support/${file}.ts`),
    // Loading Nest and the drivers again for each file takes longer than many files' tests. Only unit tests mock modules.
    isolate: name === 'unit',
  },
});

export default defineConfig({
  resolve: { alias: [{ find: /^#libs\/(.+)$/, replacement: `${libs}/$1/src/index.ts` }] },
  test: {
    // Generous on purpose: these catch hangs, and no test measures speed.
    testTimeout: 90_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 45_000, interval: 25 } },
    // Most tests wait on servers, so even a small machine can run two files at once.
    maxWorkers: '100%',
    unstubEnvs: true,
    // Node cannot load its files as they are published.
    server: { deps: { inline: ['dt-sql-parser'] } },
    // A zone far from UTC shows up code that leans on the host's.
    env: { TZ: 'Pacific/Chatham' },
    projects: [
      project('unit', '{apps,libs}/**/*.test.ts', []),
      project('engines', 'test/{engine,formats}/**/*.test.ts', ['start-postgres', 'engines/start']),
      project('servers', 'test/{platform,streams}/**/*.test.ts', ['start-postgres']),
      project('processes', 'test/{cli,web,faults}/**/*.test.ts', ['start-postgres', 'compile']),
      project('released', 'test/released/**/*.test.ts', ['start-postgres']),
    ],
  },
});
