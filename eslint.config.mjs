import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** A layer may import only from those after it. */
const LAYERS = [
  'cli',
  'frontends',
  'shell',
  'ops',
  'store',
  'compare',
  'dwp',
  'coredump',
  'dwarf',
  'archive',
  'elf',
  'io',
  'text',
];

const importsPointDown = LAYERS.slice(1).map((layer, index) => {
  const above = `^(\\.\\.\\x2f)+(${LAYERS.slice(0, index + 1).join('|')})\\x2f`;
  const message = `src/${layer} must not import from a layer above it.`;
  return {
    files: [`src/${layer}/**`],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration)[source.value=/${above}/]`,
          message,
        },
      ],
    },
  };
});

export default tseslint.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      'no-console': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      // An async generator is how a stream is written, whether or not it waits for anything.
      '@typescript-eslint/require-await': 'off',
    },
  },
  ...importsPointDown,
  { files: ['bin/*', 'scripts/{bench,conformance,fuzz}'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**/*.js'], languageOptions: { sourceType: 'module', globals: globals.jest } },
);
