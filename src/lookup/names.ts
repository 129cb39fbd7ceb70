/** The names under which debuggers ask for the parts of a debug set. docs/layouts.md has the same in tables. */
import { basename, dirname } from 'node:path';
import { type BuildId, readBuildId } from '../elf/build-id';
import { readSoname } from '../elf/describe';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { followLinks, inFolder, inodeOf, listIfPossible, realPath, statIfPossible } from '../fs/paths';

export const STORE_LAYOUTS = ['build-id', 'debuginfod'] as const;

/** How a store names its entries: as gdb looks them up, or as the debuginfod protocol does. */
export type StoreLayout = (typeof STORE_LAYOUTS)[number];

export const SYSTEM_DEBUG_DIR = '/usr/lib/debug';

export const ENTRY_SUFFIXES = { debuginfo: '.debug', executable: '', dwp: '.dwp' } as const;

export type EntryKind = keyof typeof ENTRY_SUFFIXES;

export function entryPath(folder: string, layout: StoreLayout, id: BuildId, kind: EntryKind): string {
  return inFolder(folder, layout === 'build-id' ? id.linkPath(ENTRY_SUFFIXES[kind]) : id.serverPath(kind));
}

/** Where lldb looks for the package of a debug file. gdb goes by `packageAliases`. */
export function packagePathFor(debugPath: string): string {
  return `${debugPath.replace(/\.debug$/, '')}.dwp`;
}

/** gdb looks beside the real debug file, under the name by which it opened the binary. */
export function packageAliases(debugPath: string, names: readonly string[]): string[] {
  return names.map((name) => inFolder(dirname(debugPath), `${name}.dwp`));
}

export const ALT_FOLDER = '.dwz';

/** What `split --dwz` calls an alt file. Its id is a hash of its content, so no later release takes its name. */
export function altNameOf(id: BuildId): string {
  return `${ALT_FOLDER}/${id.hex}.debug`;
}

export function isPlainName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !/[/\0]/.test(name);
}

/** The names under which a debugger may open a binary: the loader asks for a library by its soname. */
export function namesOf(file: ElfFile, paths: readonly string[], isOnDisk = true): string[] {
  const names = paths.flatMap((path) => [basename(path), basename(isOnDisk ? followLinks(path) : path)]);
  if (file.isDebugOnly)
    return [...new Set(names.map((name) => name.replace(/\.(debug|dbg|sym)$/, '')))].filter(isPlainName);
  return [...new Set([...names, readSoname(file) ?? ''])].filter(isPlainName);
}

/** With a separate debug file, gdb asks for a package only under the name that it was given, even if that is a symlink's. */
export function namesAskedFor(binary: ElfFile, debug: ElfFile): string[] {
  const path = binary.source.name;
  return binary === debug || binary.isDebugOnly ? namesOf(binary, [path]) : [basename(path)];
}

/** Tells one build's debug file from the others that were written under its name: `app.3f2a9c0d.debug`. */
export function taggedName(path: string, id: string | null, crc: number): string {
  const tag = id?.slice(0, 8) || crc.toString(16).padStart(8, '0');
  return path.replace(/(\.debug)?$/, `.${tag}.debug`);
}

/** Where a binary's debug file lies if a newer build has taken its name. No debugger asks for these. */
export function namesOfMovedDebugFile(binary: ElfFile): string[] {
  const real = realPath(binary.source.name);
  const link = readDebugLink(binary);
  const tagged = link && isPlainName(link.name) ? [taggedName(link.name, readBuildId(binary), link.crc)] : [];
  const folders = [dirname(real), inFolder(dirname(real), '.debug')];
  return folders.flatMap((folder) => [`${basename(real)}.debug`, ...tagged].map((name) => inFolder(folder, name)));
}

/** All the names for a package. llvm-symbolizer appends `.dwp` to the path by which it found the debug file. */
export function packageNames(debugPaths: readonly [string, ...string[]], names: readonly string[]): Set<string> {
  const [real] = debugPaths;
  return new Set([packagePathFor(real), ...packageAliases(real, names), ...debugPaths.map((path) => `${path}.dwp`)]);
}

/** The binary's name that a package's name stands for, unless it only follows from the name of a debug file. */
export function binaryNameOf(packagePath: string): string[] {
  const name = basename(packagePath, '.dwp');
  return packagePath.endsWith('.dwp') && isPlainName(name) && !/\.debug$|^[0-9a-f]{14,}$/.test(name) ? [name] : [];
}

/** The binaries' names under which a package is known in a folder. */
export function aliasNamesOf(packagePath: string, folder: string): string[] {
  const stats = statIfPossible(packagePath);
  const leadsThere = (name: string): boolean => {
    // In a store, most names are those of entries, and need no look.
    const other = binaryNameOf(name).length > 0 ? statIfPossible(inFolder(folder, name)) : undefined;
    return other !== undefined && stats !== undefined && inodeOf(other) === inodeOf(stats);
  };
  return listIfPossible(folder).filter(leadsThere).flatMap(binaryNameOf);
}

export function isNamedLikeDebugFile(path: string): boolean {
  return /\.(debug|dbg)$/.test(path);
}
