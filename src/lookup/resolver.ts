/** The one search for debug files, in gdb's order. A path only suggests a file: its id or CRC decides. */
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../base/errors';
import { buildMismatch, crcMismatch, identityMismatch } from '../debugfile/matching';
import { BuildId, readBuildId } from '../elf/build-id';
import { hasDebugInfo, hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { type AltLink, readDebugLink, readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import type { FilePool } from '../fs/file-pool';
import { canonicalPath, isSameFile, lstat, pathWithin, realPath, stat } from '../fs/paths';
import { type Attempt, NO_SUCH_FILE, withoutMisses } from './attempts';
import type { DebuginfodClient } from './debuginfod';
import { type EntryKind, entryPath, packageAliases, type StoreLayout, SYSTEM_DEBUG_DIR } from './names';

/** Shared by every operation that searches. */
export interface LookupOptions {
  /** The default is `/usr/lib/debug`. */
  readonly debugDirs?: readonly string[];
  /** The sysroot or staging folder that install paths are relative to. */
  readonly root?: string;
  /** Ask the servers in `DEBUGINFOD_URLS` for what is not here. */
  readonly debuginfod?: boolean;
}

export interface Search {
  /** It is open under its real path. */
  readonly file: ElfFile | undefined;
  readonly attempts: readonly Attempt[];
}

/** Returns what is wrong with a file, or undefined. */
type Check = (file: ElfFile) => Promise<string | undefined> | string | undefined;
type Candidate = readonly [path: string, check: Check];

export class Resolver {
  private readonly debugDirs: readonly string[];
  /** Undefined for `/`. */
  private readonly sysroot: string | undefined;

  constructor(
    readonly pool: FilePool,
    private readonly options: LookupOptions,
    private readonly client?: DebuginfodClient,
  ) {
    this.debugDirs = options.debugDirs ?? [SYSTEM_DEBUG_DIR];
    const root = canonicalPath(options.root ?? '/');
    if (!stat(root)?.isDirectory()) throw new DbgtoolError('io', options.root ?? root, 'no such folder');
    this.sysroot = root === '/' ? undefined : root;
  }

  /** For the files of a folder operand, which is their root unless one was given. */
  under(folder: string | undefined): Resolver {
    if (folder === undefined || this.options.root !== undefined) return this;
    return new Resolver(this.pool, { ...this.options, root: folder }, this.client);
  }

  open(path: string): ElfFile {
    return readElf(this.pool.add(path));
  }

  /** A file that still has its DWARF is its own debug file. */
  async debugFile(binary: ElfFile, first: 'build-id' | 'debuglink' = 'build-id'): Promise<Search> {
    const path = binary.source.name;
    const isSelfContained = hasUnits(binary) && !lacksAbbreviations(binary);
    if (isSelfContained || (binary.isDebugOnly && hasDebugInfo(binary)))
      return { file: binary, attempts: [{ path, reason: null }] };
    const id = BuildId.parse(readBuildId(binary));
    const link = readDebugLink(binary);
    const checked =
      (check: Check): Check =>
      async (file) => {
        if (isSameFile(file.source.name, path)) return 'it is the binary itself';
        return identityMismatch(binary, file) ?? (await check(file)) ?? lacksDwarf(file);
      };
    const byId = (layout: StoreLayout): Candidate[] =>
      id ? pair(this.entryPaths(layout, id, 'debuginfo'), checked(hasId(id.hex))) : [];
    const byLink = link
      ? pair(
          this.linkPaths(path, link.name),
          checked((file) => crcMismatch(link, file)),
        )
      : [];
    const local = first === 'build-id' ? [...byId('build-id'), ...byLink] : [...byLink, ...byId('build-id')];
    const search = await this.firstOf([...local, ...byId('debuginfod')]);
    return this.orDownload(search, id, 'debuginfo', checked(lacksDwarf));
  }

  /**
   * For putting a file together again, or for keeping. The very file that was split off is best, and only the
   * debuglink's CRC tells that one. Failing it, any debug file of the build will do, whether or not gdb would take it.
   */
  async anyDebugFile(binary: ElfFile): Promise<Search> {
    const search = await this.debugFile(binary, 'debuglink');
    if (search.file) return search;
    const paths = [...withoutMisses(search.attempts).map(({ path }) => path), `${realPath(binary.source.name)}.debug`];
    const check: Check = (file) =>
      file.isDebugOnly ? buildMismatch(binary, file, readDebugLink(binary)) : 'it is not a debug file';
    const { file } = await this.firstOf(pair(paths, check));
    return { file, attempts: search.attempts };
  }

  /** `hints` are tried first. */
  async byId(id: BuildId, kind: 'debuginfo' | 'executable', hints: readonly string[] = []): Promise<Search> {
    const check: Check = async (file) => {
      const mismatch = await hasId(id.hex)(file);
      if (kind === 'debuginfo') return mismatch ?? lacksDwarf(file);
      return mismatch ?? (file.isDebugOnly ? 'it is a debug file' : undefined);
    };
    const paths = [...hints, ...this.entryPaths('build-id', id, kind), ...this.entryPaths('debuginfod', id, kind)];
    return this.orDownload(await this.firstOf(pair(paths, check)), id, kind, check);
  }

  /** The dwz file that `debug` keeps part of its DWARF in. */
  async altFile(debug: ElfFile, link: AltLink): Promise<Search> {
    const id = BuildId.parse(link.id);
    const tail = /\/\.dwz\/.*/s.exec(link.path)?.[0];
    const paths = [
      ...(isAbsolute(link.path)
        ? this.withSysroot(link.path)
        : [join(dirname(realPath(debug.source.name)), link.path)]),
      ...(id ? this.entryPaths('build-id', id, 'debuginfo') : []),
      ...(tail === undefined ? [] : this.debugFolders().map((folder) => folder + tail)),
      ...(id ? this.entryPaths('debuginfod', id, 'debuginfo') : []),
    ];
    return this.orDownload(await this.firstOf(pair(paths, hasId(link.id))), id, 'debuginfo', hasId(link.id));
  }

  /** gdb takes the first package that exists, stale or not. `names` are the binary's. */
  packageFile(debug: ElfFile, names: readonly string[]): Promise<Search> {
    const real = realPath(debug.source.name);
    const paths = [
      ...(debug.isDebugOnly ? [] : [`${debug.source.name}.dwp`]),
      ...packageAliases(real, names),
      ...this.debugFolders().flatMap((folder) => names.map((name) => join(folder, `${name}.dwp`))),
      // In the debuginfod layout it is beside `debuginfo`.
      ...(basename(real) === 'debuginfo' ? [join(dirname(real), 'dwp')] : []),
    ];
    return this.firstOf(pair(paths, (file) => (kindOf(file) === 'dwp' ? undefined : 'it is not a package')));
  }

  /** A path from the target's point of view, and then as it is. */
  withSysroot(path: string): string[] {
    return this.sysroot === undefined ? [path] : [join(this.sysroot, path), path];
  }

  private debugFolders(): string[] {
    return this.debugDirs.flatMap((folder) => (isAbsolute(folder) ? this.withSysroot(folder).reverse() : [folder]));
  }

  private entryPaths(layout: StoreLayout, id: BuildId, kind: EntryKind): string[] {
    const paths = this.debugFolders().map((folder) => entryPath(folder, layout, id, kind));
    // gdb does not read the debuginfod layout from disk, so it is mentioned only where there is one.
    return layout === 'build-id' ? paths : paths.filter((path) => lstat(path));
  }

  private linkPaths(binary: string, name: string): string[] {
    return [resolve(dirname(binary)), dirname(realPath(binary))].flatMap((folder) => {
      const inner = this.sysroot === undefined ? undefined : pathWithin(this.sysroot, canonicalPath(folder));
      const underDebugDirs = this.debugDirs.flatMap((debugDir) => [
        join(debugDir, folder),
        ...(inner === undefined ? [] : this.withSysroot(join(debugDir, inner)).reverse()),
      ]);
      return [folder, join(folder, '.debug'), ...underDebugDirs].map((place) => join(place, name));
    });
  }

  private async firstOf(candidates: readonly Candidate[]): Promise<Search> {
    const attempts: Attempt[] = [];
    for (const [path, check] of candidates) {
      if (attempts.some((attempt) => attempt.path === path)) continue;
      let file: ElfFile | undefined;
      let reason: string | undefined;
      try {
        file = stat(path) && this.open(realPath(path));
        reason = file ? await check(file) : lstat(path) ? 'it is a dangling symlink' : NO_SUCH_FILE;
      } catch (error) {
        reason = toDbgtoolError(error, path).reason;
      }
      attempts.push({ path, reason: reason ?? null });
      if (reason === undefined) return { file, attempts };
    }
    return { file: undefined, attempts };
  }

  private async orDownload(
    search: Search,
    id: BuildId | undefined,
    kind: 'debuginfo' | 'executable',
    check: Check,
  ): Promise<Search> {
    if (search.file || !id || !this.client) return search;
    const { path, attempts } = await this.client.fetch(id, { kind });
    const download = path === undefined ? { file: undefined, attempts } : await this.firstOf([[path, check]]);
    return { file: download.file, attempts: [...search.attempts, ...download.attempts] };
  }
}

function pair(paths: readonly string[], check: Check): Candidate[] {
  return paths.map((path) => [path, check]);
}

function hasId(wanted: string): Check {
  return async (file) => {
    const id = await readIdentity(file);
    return id === wanted ? undefined : id === null ? 'it has no build-id' : `its build-id is ${id}, not ${wanted}`;
  };
}

function lacksDwarf(file: ElfFile): string | undefined {
  return hasDebugInfo(file) ? undefined : 'it has no DWARF';
}
