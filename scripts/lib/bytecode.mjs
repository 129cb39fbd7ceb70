// Saves the bytecode that src/cli/launch.ts starts from. V8 compiles a function when it first runs, so each
// executable rehearses its usual jobs, and each rehearsal adds to what the last one saved.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const REHEARSALS = [
  'dbgtool-strip sample -o stripped',
  'dbgtool-strip -g sample -o stripped',
  'dbgtool-objcopy --only-keep-debug sample kept',
  'dbgtool-objcopy --add-gnu-debuglink=kept stripped',
  'dbgtool-dwp -e sample',
  'dbgtool-addr2line -fi -e sample compute',
  'dbgtool symbolize -e sample 400144',
  'dbgtool link stripped kept -o linked',
  'dbgtool split . --exclude kept',
  'dbgtool verify sample',
  'dbgtool dwp -e sample',
];

const REHEARSE = `
  const [dist, name] = process.argv.splice(1, 2, 'rehearsal');
  const { bytecodePath, launch } = require(dist + '/launch.js');
  const script = launch(name);
  process.on('exit', () => require('node:fs').writeFileSync(bytecodePath(name), script.createCachedData()));`;

export function saveBytecode(dist) {
  const cwd = mkdtempSync(join(tmpdir(), 'dbgtool-build-'));
  copyFileSync('testdata/sample', join(cwd, 'sample'));
  for (const line of REHEARSALS)
    spawnSync(process.execPath, ['-e', REHEARSE, '--', resolve(dist), ...line.split(' ')], { cwd });
  rmSync(cwd, { recursive: true });
}
