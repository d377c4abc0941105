import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { layers } from './scripts/layers.js';

export default defineConfig(
  { ignores: ['dist', '.cache', '**/.cupel'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { plugins: { cupel: { rules: { layers } } }, rules: { 'cupel/layers': 'error', eqeqeq: 'error' } },
  { files: ['test/**/*.ts', '*.ts', '**/*.as.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['*/**/*.ts'],
    ignores: ['test/**', '**/*.as.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
);
