import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A folder of `src` imports only from those before it. */
const layers =
  'document formats expression kubernetes filters rules manifests kustomization admission cluster server cli'.split(
    ' ',
  );

const layering = layers.slice(0, -1).map((layer, index) => {
  const later = `^(\\.\\.\\x2F)+(${layers.slice(index + 1).join('|')})\\x2F`;
  const message = `${layer}/ may import only from the folders before it; see docs/architecture.md.`;
  return {
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: later, message }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `ImportExpression[source.value=/${later}/]`, message },
      ],
    },
  };
});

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
  layering,
);
