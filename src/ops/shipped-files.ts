/** Gives the paths of the files that the package has for other tools. */
import { join } from 'node:path';
import { missingPart } from '../base/packages';
import { statIfPossible } from '../fs/paths';

/** The path of the gdb plug-in, to pass to gdb's `source` command. */
export async function gdbScript(): Promise<{ path: string }> {
  return { path: join(directoryWith('gdb', 'dbgtool.py'), 'dbgtool.py') };
}

/** The directory of the CMake module, to pass to CMake as `dbgtool_DIR`. */
export async function cmakeDir(): Promise<{ path: string }> {
  return { path: directoryWith('cmake', 'dbgtool-config.cmake') };
}

function directoryWith(name: string, file: string): string {
  // This code runs from a bundle in `dist`.
  const directory = join(__dirname, '..', name);
  if (!statIfPossible(join(directory, file))) throw missingPart(`${name}/${file}`);
  return directory;
}
