// Compares demangled C++ names with those of c++filt and llvm-cxxfilt.
import { spawnSync } from 'node:child_process';

/** At most this share of a file's names may differ from both tools. */
export const TOLERANCE = 1 / 2000;

const LEGACY_RUST = /17h[\da-f]{16}E/;

function linesOf(command, args, input) {
  const { stdout, error } = spawnSync(command, args, { input, maxBuffer: 2 ** 32 });
  if (error) throw error;
  // The whole output may be too long for one string.
  const lines = [];
  for (let start = 0, end; (end = stdout.indexOf('\n', start)) >= 0; start = end + 1)
    lines.push(stdout.toString('utf8', start, end));
  return lines;
}

/** Returns the C++ names in a file's symbol tables and DWARF. Only DWARF has those of functions that were inlined. */
export function mangledNamesIn(file) {
  const lines = [
    ...linesOf('llvm-nm-22', ['--just-symbol-name', '--no-sort', file]),
    ...linesOf('llvm-nm-22', ['--just-symbol-name', '--no-sort', '--dynamic', file]),
    ...linesOf('llvm-readelf-22', ['--decompress', '--string-dump=.debug_str', file]),
  ];
  const names = lines.map((line) => /^(?:\[ *\w+\] +)?(_Z[\w$.]+)(?:@|$)/.exec(line)?.[1]);
  return [...new Set(names)].filter((name) => name && !LEGACY_RUST.test(name));
}

/**
 * Returns the names for which `demangle` differs from both tools, spaces aside, and those that it leaves mangled though
 * a tool does not. A tool prints a name that it cannot read unchanged, and so does `demangle`.
 */
export function compareNames(names, demangle) {
  const input = `${names.join('\n')}\n`;
  const [gnu, llvm] = ['c++filt', 'llvm-cxxfilt-22'].map((tool) => linesOf(tool, [], input));
  const [differing, unread] = [[], []];
  names.forEach((name, index) => {
    const result = { name, own: demangle(name), gnu: gnu[index], llvm: llvm[index] };
    const agrees = (theirs) => theirs === result.own || theirs.replaceAll(' ', '') === result.own.replaceAll(' ', '');
    if (!agrees(result.gnu) && !agrees(result.llvm)) differing.push(result);
    if (result.own === name && (result.gnu !== name || result.llvm !== name)) unread.push(result);
  });
  return { differing, unread };
}
