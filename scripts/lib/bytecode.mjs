// Saves the bytecode that src/cli/launch.ts starts from. V8 compiles a function when it first runs, so each
// executable rehearses its usual jobs, and each rehearsal adds to what the last one saved.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { sampleCore } from './sample-core.mjs';

/** These come first, so that each starts from nothing. */
const VERBS_ALONE = [
  'dbgtool split sample -o alone',
  'dbgtool link alone alone.debug -o relinked',
  'dbgtool backtrace core',
  'dbgtool store add store alone',
  'dbgtool find alone --debug-dir store',
];

const REHEARSALS = [
  'dbgtool-strip sample -o stripped',
  'dbgtool-strip -g sample -o stripped',
  'dbgtool-objcopy --only-keep-debug sample kept',
  'dbgtool-objcopy --add-gnu-debuglink=kept stripped',
  'dbgtool-dwp -e sample',
  'dbgtool-addr2line -fi -e sample compute',
  'dbgtool symbolize -e sample 400144',
  'dbgtool link stripped kept -o linked',
  'dbgtool split . --exclude kept --exclude store',
  'dbgtool verify sample',
  'dbgtool dwp -e sample',
];

const REHEARSE = `
  const [dist, saveAs, name] = process.argv.splice(1, 3, 'rehearsal');
  const { bytecodePath, launch } = require(dist + '/launch.js');
  const script = launch(name);
  process.on('exit', () => require('node:fs').writeFileSync(bytecodePath(saveAs), script.createCachedData()));`;

export function saveBytecode(dist) {
  const cwd = mkdtempSync(join(tmpdir(), 'dbgtool-build-'));
  copyFileSync('testdata/sample', join(cwd, 'sample'));
  writeFileSync(join(cwd, 'core'), sampleCore(readFileSync('testdata/sample')));
  const rehearse = (saveAs, words) =>
    spawnSync(process.execPath, ['-e', REHEARSE, '--', resolve(dist), saveAs, ...words], { cwd });
  const wordsOf = (line) => line.split(' ');
  for (const words of VERBS_ALONE.map(wordsOf)) rehearse(`${words[0]}.${words[1]}`, words);
  for (const words of REHEARSALS.map(wordsOf)) rehearse(words[0], words);
  rmSync(cwd, { recursive: true });
}
