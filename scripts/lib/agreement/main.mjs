import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sh, TOP } from '../bench/measure.mjs';
import { agree, aliasesIn, drawAddresses, llvmFrames, ownFrames } from './compare.mjs';
import { compareDemangling, defaultNameSources } from './demangling.mjs';
import { PROGRAMS, SOURCES } from './programs.mjs';

const { symbolize } = createRequire(import.meta.url)(join(TOP, 'dist/index.js'));
const ADDRESSES = 10_000;
const SHOWN = Number(process.env.SHOWN ?? 3);
const totals = { files: 0, addresses: 0, differences: 0 };

/** `change` is called after llvm-symbolizer has been asked, and before dbgtool is. */
async function compare(name, file, change) {
  const inputs = drawAddresses(file, ADDRESSES);
  if (inputs.length === 0) return;
  const expected = llvmFrames(file, inputs);
  const aliases = aliasesIn(file);
  change?.();
  const result = await symbolize({ target: file, inputs, demangle: false });
  const actual = ownFrames(result);
  const differing = [...inputs.keys()].filter((index) => !agree(expected[index], actual[index], aliases));
  totals.files++;
  totals.addresses += inputs.length;
  totals.differences += differing.length;
  if (differing.length > 0 || change) console.log(`${name}: ${differing.length} of ${inputs.length} differ`);
  for (const index of differing.slice(0, SHOWN))
    console.log(`  ${inputs[index]}\n    LLVM:    ${expected[index]}\n    dbgtool: ${actual[index]}`);
  for (const warning of differing.length > 0 ? result.warnings.slice(0, SHOWN) : []) console.log(`  ${warning}`);
}

async function compareOwnPrograms(work) {
  for (const { tool, name, build, then = '' } of PROGRAMS) {
    if (spawnSync('sh', ['-c', `command -v ${tool}`]).status !== 0) {
      console.log(`${name}: not installed`);
      continue;
    }
    const directory = mkdtempSync(join(work, 'build-'));
    cpSync(join(TOP, 'testdata/src'), directory, { recursive: true });
    for (const [file, text] of Object.entries(SOURCES)) writeFileSync(join(directory, file), text);
    sh(build, directory);
    await compare(name, join(directory, 'app'), () =>
      sh(`${then}\ndbgtool split app --compress zstd\nfind . -name '*.dwo' -delete`, directory),
    );
  }
}

async function compareFrames(files) {
  for (const file of files) {
    // In an object, an address does not say which section is meant.
    if (!/Type: +(EXEC|DYN)/.test(spawnSync('readelf', ['-h', file], { encoding: 'utf8' }).stdout)) continue;
    await compare(file, file).catch((error) => console.log(`${file}: refused: ${error.reason ?? error.stack}`));
  }
}

function filesIn(operands) {
  const found = execFileSync('find', [...operands, '-type', 'f', '-print0'], { encoding: 'utf8' });
  return found.split('\0').filter(Boolean).sort();
}

const onlyNames = process.argv[2] === '--names';
const operands = process.argv.slice(onlyNames ? 3 : 2);
const files = operands.length > 0 ? filesIn(operands) : undefined;
const work = mkdtempSync(join(tmpdir(), 'dbgtool-agreement-'));
try {
  if (!onlyNames) {
    await (files ? compareFrames(files) : compareOwnPrograms(work));
    console.log(`${totals.differences} of ${totals.addresses} addresses in ${totals.files} files differ`);
  }
  const names = compareDemangling(files ?? defaultNameSources(work), SHOWN);
  const isEmpty = (onlyNames ? names : totals).files === 0;
  process.exitCode = totals.differences > 0 || names.failures > 0 || isEmpty ? 1 : 0;
} finally {
  rmSync(work, { recursive: true });
}
