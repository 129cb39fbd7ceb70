/**
 * The resolver finds the files that belong to a binary, in the order in which gdb looks for them. A candidate is a path
 * with a check: the path only suggests a file, and the file's build-id or CRC decides. A search records an attempt for
 * each candidate that it tried, so that a failure can say where it looked and why each file was rejected.
 */
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { DbgtoolError, toDbgtoolError } from '../base/errors';
import { buildMismatch, crcMismatch, identityMismatch } from '../debugfile/matching';
import type { Skeleton } from '../dwarf/unit';
import { allDwpPaths, gdbDwpPaths } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { hasDebugInfo, hasUnits, lacksAbbreviations } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { type AltLink, readDebugLink, readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf } from '../elf/read';
import { staticSymbolSection } from '../elf/symbols';
import type { FilePool } from '../fs/file-pool';
import {
  canonicalPath,
  followLinks,
  inDirectory,
  isSameFile,
  lstat,
  pathWithin,
  realPath,
  stat,
  statIfPossible,
} from '../fs/paths';
import { isBucketUrl } from '../store/bucket-url';
import { type EntryKind, entryPath, STORE_LAYOUTS, type StoreLayout } from '../store/layout';
import type { Attempt, Rejection } from './attempts';
import type { BucketLookup } from './buckets';
import type { DebuginfodClient } from './debuginfod';
import { namesOfMovedDebugFile, SYSTEM_DEBUG_DIR } from './names';

/** Every operation that searches for debug files takes these options. */
export interface LookupOptions {
  /** The default is `/usr/lib/debug`. A bucket, `s3://BUCKET/PREFIX`, is asked after the directories. */
  readonly debugDirs?: readonly string[];
  /** The sysroot or staging directory that install paths are relative to. */
  readonly root?: string;
  /** Ask the servers in `DEBUGINFOD_URLS` for what is not here. */
  readonly debuginfod?: boolean;
}

export interface Search {
  /** The file that was found, which is opened under its real path. */
  readonly file: ElfFile | undefined;
  readonly attempts: readonly Attempt[];
}

type Check = (file: ElfFile) => Promise<Rejection | undefined> | Rejection | undefined;
type Candidate = readonly [path: string, check: Check];

const ABSENT: Rejection = { cause: 'absent', reason: 'no such file' };
const DANGLING: Rejection = { cause: 'unreadable', reason: 'it is a dangling symlink' };
const NOT_A_DEBUG_FILE: Rejection = { cause: 'wrong-kind', reason: 'it is not a debug file' };

export class Resolver {
  private readonly debugDirs: readonly string[];
  /** The sysroot is undefined if it is `/`. */
  private readonly sysroot: string | undefined;

  constructor(
    readonly pool: FilePool,
    private readonly options: LookupOptions,
    private readonly client?: DebuginfodClient,
    private readonly buckets: readonly BucketLookup[] = [],
  ) {
    this.debugDirs = options.debugDirs?.filter((directory) => !isBucketUrl(directory)) ?? [SYSTEM_DEBUG_DIR];
    const root = canonicalPath(options.root ?? '/');
    if (!stat(root)?.isDirectory()) throw new DbgtoolError('io', options.root ?? root, 'no such directory');
    this.sysroot = root === '/' ? undefined : root;
  }

  /**
   * Returns the resolver for the files in a directory operand. That directory is their root, unless `--root` was given.
   */
  under(directory: string | undefined): Resolver {
    if (directory === undefined || this.options.root !== undefined) return this;
    return new Resolver(this.pool, { ...this.options, root: directory }, this.client, this.buckets);
  }

  open(path: string): ElfFile {
    return readElf(this.pool.add(path));
  }

  /**
   * Finds the file that gdb takes. That is the first that matches, even if it has only symbols and a later one has
   * DWARF.
   */
  async debugFile(binary: ElfFile): Promise<Search> {
    if (isOwnDebugFile(binary)) return itself(binary);
    const { byId, byLink, served, check } = this.debugCandidates(binary);
    const search = await this.firstOf([...byId, ...byLink, ...served]);
    return this.orDownload(search, BuildId.parse(readBuildId(binary)), 'debuginfo', check);
  }

  /**
   * Finds the best debug file of the build, whether or not gdb would take it. The file with the debuglink's CRC is
   * preferred, since it is the very one that was split off. A file that has only symbols is the last choice.
   */
  async anyDebugFile(binary: ElfFile, otherPaths: readonly string[] = []): Promise<Search> {
    if (isOwnDebugFile(binary)) return itself(binary);
    const { byId, byLink, served, check } = this.debugCandidates(binary);
    const isOfBuild: Check = async (file) =>
      (await check(file)) ??
      (isDebugFile(file)
        ? rejection('other-build', await buildMismatch(binary, file, readDebugLink(binary)))
        : NOT_A_DEBUG_FILE);
    const asked = [...byLink, ...byId, ...served];
    const askedPaths = asked.map(([path]) => path);
    const paths = [...askedPaths, ...namesOfMovedDebugFile(binary, askedPaths.slice(0, byLink.length)), ...otherPaths];
    const strict = asked.map(([path, own]): Candidate => [path, async (file) => (await own(file)) ?? isOfBuild(file)]);
    return this.bestOf([strict, candidatesAt(paths, isOfBuild)], BuildId.parse(readBuildId(binary)), isOfBuild);
  }

  /**
   * Finds the file that a debuglink means: one with its CRC, or else one of the same build whose CRC has gone stale.
   */
  async linkedFile(binary: ElfFile): Promise<Search> {
    const { byId, byLink, check } = this.debugCandidates(binary);
    const exact = await this.firstOf(byLink);
    if (exact.file) return exact;
    const isOfBuild: Check = async (file) =>
      (await check(file)) ?? rejection('other-build', await buildMismatch(binary, file));
    const paths = [...byLink, ...byId].map(([path]) => path);
    return this.firstOf(candidatesAt(paths, isOfBuild));
  }

  /**
   * Finds a file by its build-id. The paths in `hints` are tried first. `objection` can reject a file that has the id.
   */
  async byId(
    id: BuildId,
    kind: 'debuginfo' | 'executable',
    hints: readonly string[] = [],
    objection?: (file: ElfFile) => Promise<string | undefined> | string | undefined,
  ): Promise<Search> {
    const isWrongKind = (file: ElfFile): boolean => (kind === 'executable' ? file.isDebugOnly : !isDebugFile(file));
    const check: Check = async (file) =>
      (await hasId(id.hex)(file)) ??
      (isWrongKind(file)
        ? { cause: 'wrong-kind', reason: kind === 'executable' ? 'it is a debug file' : NOT_A_DEBUG_FILE.reason }
        : rejection('other-build', await objection?.(file)));
    const paths = [...hints, ...this.entryPaths('build-id', id, kind), ...this.entryPaths('debuginfod', id, kind)];
    if (kind === 'debuginfo') return this.bestOf([candidatesAt(paths, check)], id, check);
    return this.orDownload(await this.firstOf(candidatesAt(paths, check)), id, kind, check);
  }

  /** Finds the dwz alt file that `debug` keeps part of its DWARF in. */
  async altFile(debug: ElfFile, link: AltLink): Promise<Search> {
    const id = BuildId.parse(link.id);
    const tail = /\/\.dwz\/.*/s.exec(link.path)?.[0];
    const paths = [
      ...(isAbsolute(link.path)
        ? this.withSysroot(link.path)
        : [join(dirname(realPath(debug.source.name)), link.path)]),
      ...(id ? this.entryPaths('build-id', id, 'debuginfo') : []),
      ...(tail === undefined ? [] : this.debugDirectories().map((directory) => directory + tail)),
      ...(id ? this.entryPaths('debuginfod', id, 'debuginfo') : []),
    ];
    return this.orDownload(await this.firstOf(candidatesAt(paths, hasId(link.id))), id, 'debuginfo', hasId(link.id));
  }

  /**
   * Finds the DWP file that gdb takes, which is the first that exists, even if it is stale. `names` are the binary's.
   */
  async dwpFile(debug: ElfFile, names: readonly string[]): Promise<Search> {
    const [bucket, id] = [
      this.buckets.find((it) => it.hasDownloaded(debug.source.name)),
      BuildId.parse(readBuildId(debug)),
    ];
    if (bucket && id) await bucket.fetchSplitUnits(id, names);
    const paths = this.dwpPaths(debug, names);
    return this.firstOf(
      candidatesAt(paths, (file) =>
        kindOf(file) === 'dwp' ? undefined : { cause: 'wrong-kind', reason: 'it is not a DWP file' },
      ),
    );
  }

  /** Lists every file that may be the DWP file of `debug`, whether or not a debugger would look there. */
  dwpFilesNear(
    debug: ElfFile,
    names: readonly string[],
    program: string,
    skeletons: readonly Skeleton[] = [],
  ): string[] {
    const real = realPath(debug.source.name);
    const id = BuildId.parse(readBuildId(debug));
    const paths = [
      ...this.dwpPaths(debug, names),
      ...allDwpPaths([real], []),
      ...[program, followLinks(program)].map((path) => `${path}.dwp`),
      // A debug file that has a directory of its own in a store has its DWP file one level up.
      ...(id ? [inDirectory(dirname(dirname(real)), basename(id.linkPath('.dwp')))] : []),
      ...(id ? STORE_LAYOUTS.flatMap((layout) => this.entryPaths(layout, id, 'dwp')) : []),
    ];
    const existing = (all: string[]): string[] => [
      ...new Set(all.filter((path) => statIfPossible(path)?.isFile()).map(realPath)),
    ];
    const dwpFiles = existing(paths);
    // A store keeps units that no DWP file can hold as loose files beside the debug file.
    return dwpFiles.length > 0 ? dwpFiles : existing(skeletons.map(({ name }) => inDirectory(dirname(real), name)));
  }

  /** Downloads the split units of `debug` from the first bucket that has any, and lists the files. */
  async splitUnitsInBuckets(debug: ElfFile): Promise<string[]> {
    const id = BuildId.parse(readBuildId(debug));
    for (const bucket of this.buckets) {
      const paths = id ? await bucket.fetchSplitUnits(id, []) : [];
      if (paths.length > 0) return paths;
    }
    return [];
  }

  private dwpPaths(debug: ElfFile, names: readonly string[]): string[] {
    const real = realPath(debug.source.name);
    return [
      ...(debug.isDebugOnly ? [] : [`${debug.source.name}.dwp`]),
      ...gdbDwpPaths(real, names),
      ...this.debugDirectories().flatMap((directory) => names.map((name) => join(directory, `${name}.dwp`))),
      // In the debuginfod layout the DWP file is beside `debuginfo`.
      ...(basename(real) === 'debuginfo' ? [join(dirname(real), 'dwp')] : []),
    ];
  }

  /** Returns a path of the target system under the sysroot, and then as it is: `SYSROOT/usr/lib` and `/usr/lib`. */
  withSysroot(path: string): string[] {
    return this.sysroot === undefined ? [path] : [join(this.sysroot, path), path];
  }

  debugDirectories(): string[] {
    return this.debugDirs.flatMap((directory) =>
      isAbsolute(directory) ? this.withSysroot(directory).reverse() : [directory],
    );
  }

  private entryPaths(layout: StoreLayout, id: BuildId, kind: EntryKind): string[] {
    const paths = this.debugDirectories().map((directory) => entryPath(directory, layout, id, kind));
    // gdb does not read the debuginfod layout from disk, so it is mentioned only where there is one.
    return layout === 'build-id' ? paths : paths.filter((path) => lstat(path));
  }

  private linkPaths(binary: string, name: string): string[] {
    return [resolve(dirname(binary)), dirname(realPath(binary))].flatMap((directory) => {
      const inner = this.sysroot === undefined ? undefined : pathWithin(this.sysroot, canonicalPath(directory));
      const underDebugDirs = this.debugDirs.flatMap((debugDir) => [
        join(debugDir, directory),
        ...(inner === undefined ? [] : this.withSysroot(join(debugDir, inner)).reverse()),
      ]);
      return [directory, join(directory, '.debug'), ...underDebugDirs].map((place) => join(place, name));
    });
  }

  private debugCandidates(binary: ElfFile): Record<'byId' | 'byLink' | 'served', Candidate[]> & { check: Check } {
    const path = binary.source.name;
    const id = BuildId.parse(readBuildId(binary));
    const link = readDebugLink(binary);
    const check: Check = (file) =>
      isSameFile(file.source.name, path)
        ? { cause: 'wrong-kind', reason: 'it is the binary itself' }
        : rejection('other-build', identityMismatch(binary, file));
    const entries = (layout: StoreLayout): Candidate[] =>
      id
        ? candidatesAt(
            this.entryPaths(layout, id, 'debuginfo'),
            async (file) => (await check(file)) ?? hasId(id.hex)(file),
          )
        : [];
    const byLink = link
      ? candidatesAt(
          this.linkPaths(path, link.name),
          async (file) => (await check(file)) ?? rejection('changed', await crcMismatch(link, file)),
        )
      : [];
    return { byId: entries('build-id'), byLink, served: entries('debuginfod'), check };
  }

  /** Finds the first file with DWARF in any list of candidates, or else on a server, or else the first with symbols. */
  private async bestOf(rounds: readonly Candidate[][], id: BuildId | undefined, check: Check): Promise<Search> {
    const searches: Search[] = [];
    for (const round of rounds) {
      if (searches.at(-1)?.file) break;
      searches.push(
        await this.firstOf(round.map(([path, own]) => [path, async (file) => (await own(file)) ?? lacksDwarf(file)])),
      );
    }
    const local = { file: searches.at(-1)?.file, attempts: searches[0]?.attempts ?? [] };
    const search = await this.orDownload(local, id, 'debuginfo', check);
    const symbols = searches.flatMap(({ attempts }) => attempts).find(({ cause }) => cause === 'no-dwarf');
    return search.file || !symbols ? search : { ...search, file: this.open(realPath(symbols.path)) };
  }

  private async firstOf(candidates: readonly Candidate[]): Promise<Search> {
    const attempts: Attempt[] = [];
    for (const [path, check] of candidates) {
      if (attempts.some((attempt) => attempt.path === path)) continue;
      let rejected: Rejection | undefined;
      try {
        const file = stat(path) && this.open(realPath(path));
        rejected = file ? await check(file) : lstat(path) ? DANGLING : ABSENT;
        if (!rejected) return { file, attempts: [...attempts, { path, reason: null }] };
      } catch (error) {
        rejected = { cause: 'unreadable', reason: toDbgtoolError(error, path).reason };
      }
      attempts.push({ path, ...rejected });
    }
    return { file: undefined, attempts };
  }

  private async orDownload(
    search: Search,
    id: BuildId | undefined,
    kind: 'debuginfo' | 'executable',
    check: Check,
  ): Promise<Search> {
    if (search.file || !id) return search;
    for (const bucket of this.buckets) {
      const path = await bucket.fetch(id, kind);
      const absent = { file: undefined, attempts: [{ path: bucket.urlOf(id, kind), ...ABSENT }] };
      const { file, attempts } = path === undefined ? absent : await this.firstOf([[path, check]]);
      search = { file, attempts: [...search.attempts, ...attempts] };
      if (file) return search;
    }
    if (!this.client) return search;
    const { path, attempts } = await this.client.fetch(id, { kind });
    const download = path === undefined ? { file: undefined, attempts } : await this.firstOf([[path, check]]);
    return { file: download.file, attempts: [...search.attempts, ...download.attempts] };
  }
}

function candidatesAt(paths: readonly string[], check: Check): Candidate[] {
  return paths.map((path) => [path, check]);
}

function rejection(cause: Rejection['cause'], reason: string | undefined): Rejection | undefined {
  return reason === undefined ? undefined : { cause, reason };
}

function hasId(wanted: string): Check {
  return async (file) => {
    const id = await readIdentity(file);
    if (id === wanted) return undefined;
    return rejection('other-build', id === null ? 'it has no build-id' : `its build-id is ${id}, not ${wanted}`);
  };
}

function lacksDwarf(file: ElfFile): Rejection | undefined {
  return hasDebugInfo(file) || kindOf(file) === 'alt-file'
    ? undefined
    : { cause: 'no-dwarf', reason: 'it has no DWARF' };
}

/** An unstripped copy of a program serves as a debug file too. */
function isDebugFile(file: ElfFile): boolean {
  return file.isDebugOnly || hasDebugInfo(file) || staticSymbolSection(file) !== undefined;
}

/** A binary that has DWARF is its own debug file, since gdb then looks no further. */
function isOwnDebugFile(file: ElfFile): boolean {
  return file.isDebugOnly || (hasUnits(file) && !lacksAbbreviations(file));
}

function itself(file: ElfFile): Search {
  return { file, attempts: [{ path: file.source.name, reason: null }] };
}
