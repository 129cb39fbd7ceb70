/** Finds the source files that a debug file names and that lie inside one directory. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { DbgtoolError } from '../base/errors';
import { type PrefixMap, remap } from '../base/prefix-map';
import { readSourceFiles } from '../dwarf/source-files';
import type { FilePool } from '../fs/file-pool';
import { inDirectory, pathWithin, realPath, stat } from '../fs/paths';
import type { FoundSet } from '../lookup/debug-set';
import type { Bundle } from './bundle';

const SOURCE_ROOT = 'usr/src/debug';

export interface SourceFile {
  /**
   * The path that a debugger opens, or asks a debuginfod server for: the compiler's directory and the name, joined and
   * not tidied. It may hold `..`. It is relative if the compiler was told to record a relative directory, or none.
   */
  readonly path: string;
  /** The real path of the file. */
  readonly file: string;
}

/** One file can come under several paths. */
export async function listSources(
  { debug, alt }: Pick<FoundSet, 'debug' | 'alt'>,
  directory: string,
  prefixMap?: PrefixMap,
): Promise<SourceFile[]> {
  if (!stat(directory)?.isDirectory()) throw new DbgtoolError('io', directory, 'no such directory');
  const top = realPath(directory);
  const sources: SourceFile[] = [];
  for (const path of await readSourceFiles(debug, alt?.file)) {
    const file = placesFor(path, top, dirname(debug.source.name), prefixMap)
      .map(realFile)
      // The real path is checked, since a symlink inside the directory can lead out of it.
      .find((real) => real !== undefined && pathWithin(top, real) !== undefined);
    if (file !== undefined) sources.push({ path, file });
  }
  return sources;
}

/** Each place is tried as the compiler opened it, and then tidied, since the build's own directory may be gone. */
function placesFor(path: string, top: string, programDirectory: string, prefixMap: PrefixMap | undefined): string[] {
  return [...new Set([path, join(path)])]
    .map((spelling) => remap(spelling, prefixMap))
    .flatMap((name) =>
      // A relative path does not say where the compiler ran: in the directory, beside the program, or somewhere below.
      isAbsolute(name) ? [name] : [inDirectory(top, name), inDirectory(programDirectory, name), top + join('/', name)],
    );
}

function realFile(path: string): string | undefined {
  try {
    return stat(path)?.isFile() ? realPath(path) : undefined;
  } catch {
    return undefined; // A path from the build machine can be one that we may not even look at.
  }
}

/** The directories that a path enters and leaves again with `..`, as absolute paths. Opening it takes all of them. */
function directoriesLeftBy(path: string): string[] {
  return Array.from(path.matchAll(/\/\.\.(?=\/)/g), ({ index }) => join('/', path.slice(0, index))).filter(
    (directory) => directory !== '/',
  );
}

/** Places the files where gdb finds them after `directory usr/src/debug`. Returns how many are in the directory. */
export async function addSources(
  bundle: Bundle,
  pool: FilePool,
  set: FoundSet,
  directory: string,
  prefixMap?: PrefixMap,
): Promise<number> {
  const sources = await listSources(set, directory, prefixMap);
  for (const { path, file } of sources) {
    const member = sourceMemberFor(path);
    if (!bundle.resolve(member))
      bundle.add(member, { kind: 'source', buildId: null, content: pool.add(file), origin: file });
    for (const passed of directoriesLeftBy(path)) bundle.addDirectory(sourceMemberFor(passed));
  }
  // A path such as `../src/x.c` leads out of the source root. gdb's last try is for its bare name, if that is clear.
  for (const { path, file } of sources.filter(({ path }) => join(path).startsWith('../'))) {
    const hasNamesake = sources.some((other) => other.file !== file && basename(other.path) === basename(path));
    if (!hasNamesake) bundle.link(sourceMemberFor(basename(path)), sourceMemberFor(path));
  }
  return sources.length;
}

function sourceMemberFor(path: string): string {
  const rooted = join('/', path);
  return rooted.startsWith(`/${SOURCE_ROOT}/`) ? rooted.slice(1) : SOURCE_ROOT + rooted;
}
