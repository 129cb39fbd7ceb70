import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importsPointDown, noImportCycles, onlyReadsFiles } from './scripts/lib/eslint-rules.mjs';

/** A directory of src may import only from those after it. */
const LAYERS = [
  ...['cli', 'api', 'ops', 'run', 'bundle', 'placement', 'lookup', 'store', 'symbolize', 'compare', 'coredump', 'dwp'],
  ...['unwind', 'demangle', 'dwarf', 'containers', 'debugfile', 'elf', 'fs', 'io', 'base'],
];

/** Only placement changes a user's files. The others make and remove our own: unfinished files, locks and downloads. */
const MAY_CHANGE_FILES = [
  'src/placement/**',
  'src/fs/{temporary,scratch-directory,staged-file,lock,liveness-socket,fake-root,device}.ts',
  'src/lookup/{debuginfod,buckets}/cache.ts',
];

export default tseslint.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: {
      layout: {
        rules: {
          'imports-point-down': importsPointDown(LAYERS),
          'no-cycles': noImportCycles,
          'only-placement-changes-files': onlyReadsFiles,
        },
      },
    },
    rules: {
      'layout/imports-point-down': 'error',
      'layout/no-cycles': 'error',
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        {
          object: 'JSON',
          property: 'parse',
          message: 'Use parseJson, so that a string cannot forge a line of output.',
        },
      ],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      // An async generator is how a stream is written, whether or not it waits for anything.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: MAY_CHANGE_FILES,
    rules: { 'layout/only-placement-changes-files': 'error' },
  },
  {
    files: ['bin/*', 'scripts/{agreement,bench,conformance,fuzz,histories,with-s3}'],
    languageOptions: { sourceType: 'commonjs' },
  },
  { files: ['test/**/*.js'], languageOptions: { sourceType: 'module', globals: globals.jest } },
);
