import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import noImportCircle from './scripts/eslint-no-import-circle.js';

/** A folder of `src` imports only from those before it. */
const LAYERS = [
  'document',
  'formats',
  'expression',
  'kubernetes',
  'filters',
  'rules',
  'manifests',
  'kustomization',
  'import',
  'admission',
  'cluster',
  'server',
  'cli',
];

const ONE_THING_A_STATEMENT = [
  'AssignmentExpression > ArrayPattern.left',
  'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
].map((selector) => ({ selector, message: 'Assign one thing a statement.' }));

/** Keeps some files from importing these folders, at once or on demand. */
function keepFrom(files, folders) {
  const regex = `^(\\.\\.?\\x2F)+(${folders.join('|')})\\x2F`;
  const message = `${files} may not import from that folder; see docs/architecture.md.`;
  const onDemand = { selector: `ImportExpression[source.value=/${regex}/]`, message };
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': ['error', onDemand, ...ONE_THING_A_STATEMENT],
    },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  {
    files: ['src/**/*.ts', 'playground/**/*.ts'],
    plugins: { graft: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'graft/no-import-circle': 'error',
      curly: ['error', 'multi-line'],
      'no-nested-ternary': 'error',
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-restricted-syntax': ['error', ...ONE_THING_A_STATEMENT],
      // Prettier wraps code, but not comments.
      'max-len': ['error', { code: 1000, comments: 100 }],
    },
  },
  LAYERS.slice(0, -1).map((layer, index) => keepFrom(`src/${layer}/**`, LAYERS.slice(index + 1))),
  keepFrom('src/index.ts', ['cluster', 'server', 'cli']),
);
