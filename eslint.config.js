import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const forbidImports = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const otherApps = {
  regex: '(^|/)(api|cli|executor|notifier|scheduler)/src/',
  message: 'Apps import libs only.',
};
const nest = {
  group: ['@nestjs/*'],
  message: 'Nest stays in apps/, libs/store, libs/bus and libs/service.',
};

export default defineConfig(
  { ignores: ['dist', '.assay'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['{apps,libs}/**/*.{ts,tsx}'],
    ignores: ['**/*.test.ts', '**/*.fixture.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.build.json' } },
    rules: {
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
    files: ['apps/**/*.{ts,tsx}'],
    ignores: ['apps/cli/src/serve/**'],
    rules: forbidImports(otherApps),
  },
  { files: ['libs/**/*.ts'], rules: forbidImports(otherApps, nest) },
  { files: ['libs/{store,bus,service}/**/*.ts'], rules: forbidImports(otherApps) },
);
