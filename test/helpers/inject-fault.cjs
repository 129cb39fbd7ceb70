// Preloaded, this injects the fault that FAULT names (see fault.cjs), and says "injected" on descriptor 3 when it
// strikes.
const { writeSync } = require('node:fs');
const { injectFault } = require('./fault.cjs');

injectFault(process.env.FAULT, (line) => writeSync(3, line));
