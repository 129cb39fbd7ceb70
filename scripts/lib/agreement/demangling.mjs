// The part of scripts/agreement that checks demangled names.
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { sh, TOP } from '../bench/measure.mjs';
import { compareNames, mangledNamesIn, TOLERANCE } from './names.mjs';

/** The reference tools bring these large libraries with them. */
const LIBRARIES = '/usr/lib/*/lib{LLVM,clang-cpp,lldb}*.so* /usr/lib/*/debug/libstdc++.so*';

/** The library does not export its demangler, so this builds it from the source. */
function loadDemangler() {
  const directory = join(TOP, 'node_modules/.cache/agreement');
  mkdirSync(directory, { recursive: true });
  const [entry, outfile] = [join(TOP, 'src/symbolize/demangle.ts'), join(directory, 'demangle.js')];
  buildSync({ entryPoints: [entry], outfile, bundle: true, platform: 'node', packages: 'external' });
  return createRequire(import.meta.url)(outfile).demangle;
}

/** Returns the files to check when none are given: the installed libraries, and our own C++20 from each compiler. */
export function defaultNameSources(work) {
  const objects = ['g++', 'clang++-22'].map((compiler) => {
    sh(`${compiler} -std=c++20 -g -w -c '${TOP}/testdata/mangling/constructs.cc' -o ${compiler}.o`, work);
    return join(work, `${compiler}.o`);
  });
  const { stdout } = spawnSync('bash', ['-c', `find ${LIBRARIES} -type f`], { encoding: 'utf8' });
  return [...objects, ...stdout.split('\n').filter(Boolean)];
}

/** Prints a line for each file that has C++ names, with up to `shown` differences. Returns the totals. */
export function compareDemangling(files, shown) {
  const demangle = loadDemangler();
  const totals = { files: 0, names: 0, differences: 0, failures: 0 };
  for (const file of files) {
    const names = mangledNamesIn(file);
    if (names.length === 0) continue;
    const { differing, unread } = compareNames(names, demangle);
    const fails = differing.length > names.length * TOLERANCE;
    totals.files++;
    totals.names += names.length;
    totals.differences += differing.length;
    totals.failures += Number(fails);
    const verdict = fails ? ', which is too many' : '';
    console.log(
      `${file}: ${differing.length} of ${names.length} names differ${verdict}; ${unread.length} stay mangled`,
    );
    for (const { name, own, gnu, llvm } of differing.slice(0, shown))
      console.log(`  ${name}\n    GNU:     ${gnu}\n    LLVM:    ${llvm}\n    dbgtool: ${own}`);
  }
  console.log(`${totals.differences} of ${totals.names} names in ${totals.files} files differ from both tools`);
  return totals;
}
