// Starts the longest files first, so that the cores finish together. In a fresh clone jest can only go by their sizes.
const { statSync } = require('node:fs');
const { basename } = require('node:path');
const { default: Sequencer } = require('@jest/test-sequencer');

const LONGEST = ['transaction', 'dwp-debuggers', 'install', 'split-toolchains', 'threads', 'fuzz', 'histories'].map(
  (name) => `${name}.test.js`,
);

const weightOf = ({ path }) =>
  (LONGEST.includes(basename(path)) ? 1e9 : path.includes('/e2e/') ? 1e6 : 0) + statSync(path).size;

module.exports = class extends Sequencer {
  sort(tests) {
    return [...tests].sort((a, b) => weightOf(b) - weightOf(a));
  }
};
