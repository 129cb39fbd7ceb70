import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/lib/run.mjs';

export const TOP = join(__dirname, '../..');

/** Jest does not build before a unit test, which would therefore run an old `dist` or none. */
export function refuseInUnitTest(need) {
  if (globalThis.IS_UNIT_TEST) throw new Error(`A test that needs ${need} belongs in test/e2e.`);
}

const succeeds = (command) => run('sh', ['-c', command]).status === 0;

let newGdb;
export function gdb16() {
  return (newGdb ??= run(join(TOP, 'scripts/new-gdb'), ['--no-install']).stdout.trim());
}

const SPECIAL = {
  'gdb-16': () => gdb16() !== '',
  multilib: () => existsSync('/usr/lib32/crt1.o'),
};

const known = new Map();
function has(tool) {
  const look = () =>
    SPECIAL[tool] ? SPECIAL[tool]() : tool.startsWith('/') ? existsSync(tool) : succeeds(`command -v ${tool}`);
  if (!known.has(tool)) known.set(tool, look());
  return known.get(tool);
}

function skipped(reason) {
  const skip = (name) => {
    console.warn(`Skipping "${name}": it needs ${reason}.`);
    test.skip(name, () => undefined);
  };
  return Object.assign(skip, { each: () => skip });
}

/**
 * Jest's `test`, for a test that needs these reference tools. Without one it is skipped, except in CI, where it runs
 * and fails.
 */
export function testWith(...tools) {
  refuseInUnitTest('another tool');
  const missing = ['gcc', 'readelf', ...tools].filter((tool) => !has(tool));
  return missing.length === 0 || process.env.CI ? test : skipped(missing.join(', '));
}

/** For what no package can provide. */
const PRIVILEGES = {
  root: () => process.getuid() === 0,
  'a PID namespace': () => succeeds('unshare --pid --fork --mount-proc --uts true'),
  'a network namespace': () => succeeds('unshare -rn true'),
  'kernel cores in the working directory': () =>
    succeeds('ulimit -c unlimited && grep -q "^core" /proc/sys/kernel/core_pattern'),
};

export function testGiven(privilege, ...tools) {
  return PRIVILEGES[privilege]() ? testWith(...tools) : skipped(privilege);
}
