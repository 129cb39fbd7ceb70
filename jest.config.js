module.exports = {
  roots: ['<rootDir>/test'],
  transform: { '\\.(ts|js|mjs)$': '<rootDir>/test/helpers/transform.cjs' },
  transformIgnorePatterns: ['/node_modules/', '/dist/'],
  globalSetup: '<rootDir>/test/helpers/build.cjs',
  setupFilesAfterEnv: ['<rootDir>/test/helpers/setup.js'],
  testSequencer: '<rootDir>/test/helpers/sequencer.cjs',
  // In jest's sandbox, each use of a global is a slow call.
  sandboxInjectedGlobals: ['Math', 'Number', 'BigInt', 'Buffer'],
  // One more than there are cores, since some tests wait for a server or a time-out.
  maxWorkers: require('node:os').cpus().length + 1,
  testTimeout: 300_000,
};
