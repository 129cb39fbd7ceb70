const { takeOffline } = require('./test/helpers/environment.cjs');

// Jest's workers and the build inherit this process's environment.
takeOffline(process.env);

/** The tests that need the build or another tool, by the start of their paths. All others are unit tests. */
const END_TO_END = ['/test/e2e/'];

const common = {
  roots: ['<rootDir>/test'],
  transform: { '\\.(ts|js|mjs)$': '<rootDir>/test/helpers/transform.cjs' },
  transformIgnorePatterns: ['/node_modules/', '/dist/'],
  setupFilesAfterEnv: ['<rootDir>/test/helpers/setup.js'],
  // In jest's sandbox, each use of a global is a slow call.
  sandboxInjectedGlobals: ['Math', 'Number', 'BigInt', 'Buffer'],
};

module.exports = {
  projects: [
    { ...common, displayName: 'unit', globals: { IS_UNIT_TEST: true }, testPathIgnorePatterns: END_TO_END },
    {
      ...common,
      displayName: 'e2e',
      testRegex: END_TO_END.map((prefix) => `${prefix}.*\\.test\\.js$`),
      // Jest runs this only if one of these tests is selected.
      globalSetup: '<rootDir>/test/helpers/build.cjs',
    },
  ],
  testSequencer: '<rootDir>/test/helpers/sequencer.cjs',
  // One more than there are cores, since some tests wait for a server or a time-out.
  maxWorkers: require('node:os').cpus().length + 1,
  testTimeout: 300_000,
};
