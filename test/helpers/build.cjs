const { execFileSync } = require('node:child_process');
const { join } = require('node:path');

module.exports = () =>
  void execFileSync(process.execPath, [join(__dirname, '../../scripts/build.mjs'), '--no-types'], { stdio: 'inherit' });
