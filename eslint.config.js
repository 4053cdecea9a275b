import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { PLAIN_CODE } from './lint/plain-code.js';
import clausesThroughDialect from './lint/rules/clauses-through-dialect.js';
import layers from './lint/rules/layers.js';
import noImportCycles from './lint/rules/no-import-cycles.js';
import noVendorNames from './lint/rules/no-vendor-names.js';

const assay = {
  rules: {
    'clauses-through-dialect': clausesThroughDialect,
    layers,
    'no-import-cycles': noImportCycles,
    'no-vendor-names': noVendorNames,
  },
};

const TESTS = ['**/*.test.ts', '**/*.fixture.ts'];

const FRAMEWORKS = {
  group: ['@nestjs/*', 'typeorm'],
  message: 'Nest and TypeORM stay in apps/, libs/store, libs/bus and libs/service.',
};

const mayName = (allow, files) => ({
  files,
  ignores: TESTS,
  rules: { 'assay/no-vendor-names': ['error', { allow }] },
});

export default defineConfig(
  { ignores: ['dist', '.assay'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { rules: { curly: 'error' } },
  {
    files: ['{apps,libs}/**/*.{ts,tsx}'],
    ignores: TESTS,
    plugins: { assay },
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.build.json' } },
    rules: {
      ...PLAIN_CODE,
      'assay/layers': 'error',
      'assay/no-import-cycles': 'error',
      'assay/no-vendor-names': 'error',
      eqeqeq: 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ['apps/web/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts'],
    languageOptions: { parserOptions: { project: './apps/web/tsconfig.json' } },
  },
  {
    files: ['libs/**/*.ts'],
    ignores: ['libs/{store,bus,service}/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: [FRAMEWORKS] }] },
  },
  {
    files: ['libs/{engine,measures,suggest}/**/*.ts'],
    ignores: TESTS,
    rules: { 'assay/clauses-through-dialect': 'error' },
  },
  // Other tools' files name engines, and so do the sample projects.
  {
    files: ['libs/formats/**', 'apps/cli/src/demo/**', 'apps/cli/src/commands/init.ts'],
    rules: { 'assay/no-vendor-names': 'off' },
  },
  // Assay's own store is PostgreSQL, whatever the warehouses are.
  mayName(['postgres'], ['libs/{embedded,service,store}/**/*.ts', 'apps/cli/src/serve/**/*.ts']),
  // Data files are always read by DuckDB.
  mayName(['duckdb'], ['libs/data-files/**/*.ts']),
  // The editor opens with a sample check.
  mayName(['slack'], ['apps/web/src/workbench/workbench-page.tsx']),
  // An unquoted #name would be a YAML comment, so the reader protects it after this one key.
  mayName(['slack'], ['libs/yaml-file/src/as-typed.ts']),
  // An email address is also a format of values.
  mayName(['email'], ['libs/{measures,suggest}/**/*.ts']),
);
