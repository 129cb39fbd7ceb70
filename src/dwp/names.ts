/**
 * The names under which debuggers look for a DWP file. Nothing in a binary names that file, so each tool makes up a
 * name, and they disagree. For `app` and `dbg/x.debug`, lldb opens `dbg/x.dwp`, gdb opens `dbg/app.dwp`, and
 * llvm-symbolizer opens `dbg/x.debug.dwp`.
 */
import { basename, dirname } from 'node:path';
import { isPlainName } from '../base/names';
import { inDirectory } from '../fs/paths';

/**
 * Returns where lldb looks: `app.debug` gives `app.dwp`. dbgtool puts the file itself there, and links the other names
 * to it.
 */
export function dwpPathFor(debugPath: string): string {
  return `${debugPath.replace(/\.debug$/, '')}.dwp`;
}

/** Returns where gdb looks: beside the real debug file, under the name by which it opened the binary. */
export function gdbDwpPaths(debugPath: string, programNames: readonly string[]): string[] {
  return programNames.map((name) => inDirectory(dirname(debugPath), `${name}.dwp`));
}

/**
 * Returns where any of the three tools looks. `debugPaths` has the debug file's real path, and then the links to it.
 */
export function allDwpPaths(debugPaths: readonly [string, ...string[]], programNames: readonly string[]): Set<string> {
  const [real] = debugPaths;
  return new Set([dwpPathFor(real), ...gdbDwpPaths(real, programNames), ...debugPaths.map((path) => `${path}.dwp`)]);
}

/**
 * The program that a DWP file is named after: `app.dwp` gives `app`; `app.debug.dwp` and `<build-id>.dwp` give nothing.
 */
export function programNameOfDwp(dwpPath: string): string[] {
  const name = basename(dwpPath, '.dwp');
  const isDerived = /\.debug$|^[0-9a-f]{14,}$/.test(name);
  return dwpPath.endsWith('.dwp') && isPlainName(name) && !isDerived ? [name] : [];
}

export function describeTakenName(alias: string, dwpPath: string): string {
  return `gdb will look for its DWP file at ${alias}, but that name is taken; it is at ${dwpPath}`;
}
