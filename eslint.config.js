import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { PLAIN_CODE } from './lint/plain-code.js';
import layers from './lint/rules/layers.js';
import noImportCycles from './lint/rules/no-import-cycles.js';

const assay = { rules: { layers, 'no-import-cycles': noImportCycles } };

const TESTS = ['**/*.test.ts', '**/*.fixture.ts'];

const FRAMEWORKS = {
  group: ['@nestjs/*', 'typeorm'],
  message: 'Nest and TypeORM stay in apps/, libs/store, libs/bus and libs/service.',
};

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
      'assay/no-import-cycles': 'warn',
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
);
