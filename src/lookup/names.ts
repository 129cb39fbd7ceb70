/** The names under which debuggers ask for the parts of a debug set. docs/layouts.md has the same in tables. */
import { basename, dirname } from 'node:path';
import { isPlainName } from '../base/names';
import { withoutDebugSuffix } from '../containers/classify';
import { programNameOfDwp } from '../dwp/names';
import { type BuildId, readBuildId } from '../elf/build-id';
import { readSoname } from '../elf/describe';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { followLinks, inDirectory, inodeOf, listIfPossible, realPath, statIfPossible } from '../fs/paths';

export const SYSTEM_DEBUG_DIR = '/usr/lib/debug';

export const ALT_DIRECTORY = '.dwz';

/** What `split --dwz` calls an alt file. Its id is a hash of its content, so no later release takes its name. */
export function altNameOf(id: BuildId): string {
  return `${ALT_DIRECTORY}/${id.hex}.debug`;
}

/** The names under which a debugger may open a binary: the loader asks for a library by its soname. */
export function namesOf(
  file: ElfFile,
  paths: readonly string[],
  isOnDisk = true,
  isDebugFile = file.isDebugOnly,
): string[] {
  const names = paths.flatMap((path) => [basename(path), basename(isOnDisk ? followLinks(path) : path)]);
  if (isDebugFile) return [...new Set(names.map((name) => withoutDebugSuffix(name)))].filter(isPlainName);
  return [...new Set([...names, readSoname(file) ?? ''])].filter(isPlainName);
}

/**
 * With a separate debug file, gdb asks for a DWP file only under the name that it was given, even if that is a
 * symlink's.
 */
export function namesAskedFor(binary: ElfFile, debug: ElfFile): string[] {
  const path = binary.source.name;
  return binary === debug || binary.isDebugOnly ? namesOf(binary, [path]) : [basename(path)];
}

/** Tells one build's debug file from the others that were written under its name: `app.3f2a9c0d.debug`. */
export function taggedName(path: string, id: string | null, crc: number): string {
  const tag = id?.slice(0, 8) || crc.toString(16).padStart(8, '0');
  return path.replace(/(\.debug)?$/, `.${tag}.debug`);
}

/** Lists the paths to which a rebuild may have moved a binary's debug file. No debugger looks at these. */
export function namesOfMovedDebugFile(binary: ElfFile, linkPaths: readonly string[]): string[] {
  const real = realPath(binary.source.name);
  const link = readDebugLink(binary);
  const tagged = link && isPlainName(link.name) ? [taggedName(link.name, readBuildId(binary), link.crc)] : [];
  const directories = new Set([
    dirname(real),
    inDirectory(dirname(real), '.debug'),
    ...linkPaths.map((path) => dirname(path)),
  ]);
  return [...directories].flatMap((directory) =>
    [`${basename(real)}.debug`, ...tagged].map((name) => inDirectory(directory, name)),
  );
}

/**
 * The program names that a DWP file has in a directory: `app.dwp` and its link `libx.so.1.dwp` give `app` and
 * `libx.so.1`.
 */
export function aliasNamesOf(dwpPath: string, directory: string): string[] {
  const stats = statIfPossible(dwpPath);
  const leadsThere = (name: string): boolean => {
    // In a store, most names are those of entries, and need no `stat`.
    const other = programNameOfDwp(name).length > 0 ? statIfPossible(inDirectory(directory, name)) : undefined;
    return other !== undefined && stats !== undefined && inodeOf(other) === inodeOf(stats);
  };
  return listIfPossible(directory).filter(leadsThere).flatMap(programNameOfDwp);
}
