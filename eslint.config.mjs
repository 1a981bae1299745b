import { readFileSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const architecture = readFileSync(new URL('docs/architecture.md', import.meta.url), 'utf8');
const [table] = /^\| `lib\/` \|.*?\n\n/ms.exec(architecture);
/** The folders of lib/, from the bottom up. Each imports only from those before it. */
const LAYERS = Array.from(table.matchAll(/^\| `(\w+)`/gm), ([, folder]) => folder);

const layerRules = LAYERS.slice(0, -1).map((layer, position) => ({
  files: [`lib/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(\\.\\./)+(${LAYERS.slice(position + 1).join('|')})(/|$)`, message: 'Data flows one way.' },
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['build', 'dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  layerRules,
);
