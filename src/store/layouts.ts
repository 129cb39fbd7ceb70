/** Where debug files go. docs/layouts.md has the same in tables. */
import { basename, dirname, join, relative } from 'node:path';
import type { BuildId } from '../elf/build-id';
import { readSoname } from '../elf/describe';
import type { ElfFile } from '../elf/model';
import { DbgtoolError } from '../errors';
import { canonicalPath, followLinks, inFolder, pathWithin } from '../io/paths';

export const LAYOUTS = ['beside', 'dot-debug', 'tree', 'build-id'] as const;
/** How `split` arranges debug files. */
export type Layout = (typeof LAYOUTS)[number];

export const STORE_LAYOUTS = ['build-id', 'debuginfod'] as const;
/** How a store names its entries: as gdb looks them up, or as the debuginfod protocol does. */
export type StoreLayout = (typeof STORE_LAYOUTS)[number];

export const SYSTEM_DEBUG_DIR = '/usr/lib/debug';

export const ENTRY_SUFFIXES = { debuginfo: '.debug', executable: '', dwp: '.dwp' } as const;
export type EntryKind = keyof typeof ENTRY_SUFFIXES;

export function entryPath(folder: string, layout: StoreLayout, id: BuildId, kind: EntryKind): string {
  return inFolder(folder, layout === 'build-id' ? id.linkPath(ENTRY_SUFFIXES[kind]) : id.serverPath(kind));
}

/** For a debug file whose package cannot have its name in `.build-id/xx`, since another build's has it. */
export function ownFolderOf(store: string, id: BuildId): string {
  return inFolder(store, id.linkPath('.d'));
}

/** Where a file will be once `root` is installed, without the leading slash. */
export function installPath(path: string, root: string): string {
  const inner = pathWithin(canonicalPath(root), canonicalPath(path));
  if (inner !== undefined) return inner;
  throw new DbgtoolError('usage', path, `lies outside the root ${root}, so it has no install path; change --root`);
}

export type Scheme =
  | { readonly layout: 'beside' | 'dot-debug'; readonly debugDir?: undefined }
  | { readonly layout: 'tree' | 'build-id'; readonly debugDir: string; readonly root: string };

export function debugPathFor(scheme: Scheme, binary: string, id: BuildId | undefined): string {
  if (scheme.debugDir === undefined) {
    const real = followLinks(binary);
    return scheme.layout === 'beside' ? `${real}.debug` : inFolder(dirname(real), `.debug/${basename(real)}.debug`);
  }
  if (scheme.layout === 'build-id' && id) return entryPath(scheme.debugDir, 'build-id', id, 'debuginfo');
  return inFolder(scheme.debugDir, `${installPath(binary, scheme.root)}.debug`);
}

/** Where lldb looks for the package of a debug file. gdb goes by `packageAliases`. */
export function packagePathFor(debugPath: string): string {
  return `${debugPath.replace(/\.debug$/, '')}.dwp`;
}

/** gdb looks beside the real debug file, under the name by which it opened the binary. */
export function packageAliases(debugPath: string, names: readonly string[]): string[] {
  return names.map((name) => inFolder(dirname(debugPath), `${name}.dwp`));
}

export function isPlainName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !/[/\0]/.test(name);
}

/** The names under which a debugger may open a binary: the loader asks for a library by its soname. */
export function namesOf(file: ElfFile, paths: readonly string[]): string[] {
  const names = paths.flatMap((path) => [basename(path), basename(followLinks(path))]);
  if (file.isDebugOnly) return [...new Set(names.map((name) => name.replace(/\.debug$/, '')))].filter(isPlainName);
  return [...new Set([...names, readSoname(file) ?? ''])].filter(isPlainName);
}

/** With a separate debug file, gdb asks for a package only under the name that it was given, even if that is a symlink's. */
export function namesAskedFor(binary: ElfFile, debug: ElfFile): string[] {
  const path = binary.source.name;
  return binary === debug || binary.isDebugOnly ? namesOf(binary, [path]) : [basename(path)];
}

/** What a symlink at `link` must hold to reach `target`, and still do so when both are moved. */
export function relativeTarget(link: string, target: string): string {
  return relative(canonicalPath(dirname(link)), join(canonicalPath(dirname(target)), basename(target)));
}
