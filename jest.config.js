module.exports = {
  roots: ['<rootDir>/test'],
  transform: { '\\.(ts|js|mjs)$': '<rootDir>/test/helpers/transform.cjs' },
  transformIgnorePatterns: ['/node_modules/', '/dist/'],
  globalSetup: '<rootDir>/test/helpers/build.cjs',
  setupFilesAfterEnv: ['<rootDir>/test/helpers/setup.js'],
  testSequencer: '<rootDir>/test/helpers/sequencer.cjs',
  // In jest's sandbox, each use of a global is a slow call.
  sandboxInjectedGlobals: ['Math', 'Number', 'BigInt', 'Buffer'],
  // The tests mostly wait for compilers and debuggers.
  maxWorkers: '100%',
  testTimeout: 300_000,
};
