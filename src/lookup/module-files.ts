/**
 * A log names a module by its path on another machine, or by its file name alone. This lists the files here that may be
 * that module, or its debug file. A name only suggests a file, so the caller still has to check which build it is.
 */
import { basename, dirname, isAbsolute } from 'node:path';
import type { DbgtoolError } from '../base/errors';
import { remap } from '../base/prefix-map';
import { withoutDebugSuffix } from '../containers/classify';
import type { LocateOptions } from '../dwp/locate';
import { type BuildId, readBuildId } from '../elf/build-id';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { withElf } from '../elf/read';
import { followLinks, inDirectory, statIfPossible } from '../fs/paths';
import { walk } from '../fs/walk';
import { libraryDirectories } from './library-path';
import { taggedName } from './names';
import type { Resolver } from './resolver';

export class ModuleFiles {
  /** The files at any depth of the `--search` directories, by `moduleNameOf`. */
  private searched: Map<string, string[]> | undefined;
  private buildIds: Promise<Map<string, string | null>> | undefined;
  private loaderDirectories: readonly string[] | undefined;

  constructor(
    private readonly resolver: Resolver,
    private readonly options: LocateOptions,
    private readonly onError: (error: DbgtoolError) => void,
  ) {}

  /**
   * Yields groups of existing files, the most likely first. Nothing about their paths makes one file of a group more
   * likely than another. `paths` are the log's possible spellings of one module.
   */
  *candidates(paths: readonly string[]): Generator<string[]> {
    // A log can name anything, and even opening a device can have an effect.
    for (const group of this.places(paths)) yield group.filter((path) => statIfPossible(path)?.isFile());
  }

  /** Returns the places outside a debugger's search where a binary's debug file may be. */
  debugFilesOf(binary: ElfFile): string[] {
    const path = binary.source.name;
    const link = readDebugLink(binary);
    const linked = link ? [basename(link.name)] : [];
    const searched = [basename(path), ...linked].flatMap((name) => this.filesNamed(name));
    const process = /^\/proc\/[^/]+(?=\/exe$)/.exec(path)?.[0];
    if (process === undefined || !link) return searched;
    // The link still tells the program's directory after the file is gone, or if it is in a container.
    const directory = dirname(followLinks(path));
    const names = linked.flatMap((name) => [name, taggedName(name, readBuildId(binary), link.crc)]);
    return [...searched, ...names.map((name) => inDirectory(`${process}/root${directory}`, name))];
  }

  /** Returns the files under the `--search` directories that have a module's name. */
  namesakesOf(path: string): string[] {
    return closestFirst(
      path,
      this.filesNamed(basename(path)).filter((file) => !isDebugFile(file)),
    ).flat();
  }

  /** Returns the files under the `--search` directories that have a build-id. The first call opens them all. */
  async withBuildId(id: BuildId): Promise<string[]> {
    const ids = await (this.buildIds ??= readBuildIds([...this.searchedFiles().values()].flat()));
    return [...ids.keys()].filter((path) => ids.get(path) === id.hex);
  }

  private *places(paths: readonly string[]): Generator<string[]> {
    const { search = [], prefixMap } = this.options;
    for (const path of paths) {
      for (const directory of search) yield [inDirectory(directory, basename(path))];
      yield* closestFirst(
        path,
        this.filesNamed(basename(path)).filter((file) => !isDebugFile(file)),
      );
      const mapped = remap(path, prefixMap);
      for (const place of isAbsolute(mapped) ? this.resolver.withSysroot(mapped) : [mapped]) yield [place];
    }
    for (const path of paths) yield* closestFirst(path, this.filesNamed(basename(path)).filter(isDebugFile));
    for (const name of paths.filter((path) => !path.includes('/') && path.includes('.so')))
      for (const directory of (this.loaderDirectories ??= libraryDirectories(this.resolver)))
        yield [inDirectory(directory, name)];
  }

  private filesNamed(name: string): string[] {
    return this.searchedFiles().get(moduleNameOf(name)) ?? [];
  }

  private searchedFiles(): ReadonlyMap<string, string[]> {
    if (!this.searched) {
      this.searched = new Map();
      for (const { path } of (this.options.search ?? []).flatMap((top) => walk(top, { onError: this.onError }))) {
        const key = moduleNameOf(path);
        const namesakes = this.searched.get(key);
        if (namesakes) namesakes.push(path);
        else this.searched.set(key, [path]);
      }
    }
    return this.searched;
  }
}

/** A file that cannot be read as ELF gets null. A device is left out, since even opening one can have an effect. */
async function readBuildIds(paths: readonly string[]): Promise<Map<string, string | null>> {
  const ids = new Map<string, string | null>();
  for (const path of paths)
    if (statIfPossible(path)?.isFile()) ids.set(path, await withElf(path, readBuildId).catch(() => null));
  return ids;
}

function isDebugFile(path: string): boolean {
  return withoutDebugSuffix(path) !== path;
}

/**
 * Returns the name that a log has for a file. `libx.so.dbg` gives `libx.so`, `vmlinux-6.1.0` gives `vmlinux`, and
 * `snd-hda.ko.xz` gives `snd_hda.ko`, since the kernel spells its modules with underscores.
 */
export function moduleNameOf(path: string): string {
  const name = withoutDebugSuffix(basename(path));
  const kernelModule = /^(.*\.ko)(\.(gz|xz|zst))?$/s.exec(name)?.[1];
  return kernelModule?.replaceAll('-', '_') ?? name.replace(/^vmlinux-\d.*/s, 'vmlinux');
}

/**
 * Groups files by how many of their last directories are those of the logged path, as in a copy of a device's files.
 */
function closestFirst(logged: string, files: readonly string[]): string[][] {
  const wanted = dirname(logged).split('/').reverse();
  const groups: string[][] = [];
  for (const file of files) {
    const own = dirname(file).split('/').reverse();
    const mismatch = wanted.findIndex((name, index) => name === '.' || name !== own[index]);
    (groups[mismatch < 0 ? wanted.length : mismatch] ??= []).push(file);
  }
  return groups.filter((group) => group.length > 0).reverse();
}
