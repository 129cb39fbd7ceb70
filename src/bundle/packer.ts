/**
 * A bundle is a tarball of debug info that is being put together, for `pack` or `core --bundle`. It is laid out as a
 * debug directory under `usr/lib/debug`, so that a debugger finds everything once it is unpacked, and a manifest lists
 * its members.
 *
 * The packer gives a debug file the path that its binary's debuglink leads to, and links its build-id there. Where that
 * path is taken or unknown, it adds the set to the tarball's store by build-id.
 */
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import { required } from '../base/errors';
import { classifyElf } from '../containers/classify';
import type { AssembledDwp, UnitSource } from '../dwp/assemble';
import type { LocateOptions } from '../dwp/locate';
import { allDwpPaths, describeTakenName, dwpPathFor } from '../dwp/names';
import { BuildId, readBuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { type FilePool, identityOf } from '../fs/file-pool';
import { pathWithin } from '../fs/paths';
import type { Source } from '../io/source';
import { describeNoAltFile, type FoundSet } from '../lookup/debug-set';
import type { Resolver } from '../lookup/resolver';
import { debugContentOf, setToWrite } from '../lookup/set-to-write';
import type { SetToWrite, SetWithDebugFile } from '../store/debug-set';
import { type EntryKind, entryPath } from '../store/layout';
import { Store } from '../store/store';
import { Bundle } from './bundle';
import { DEBUG_ROOT } from './manifest';
import { TarballStorage } from './tarball-storage';

export function memberFor(id: BuildId, kind: EntryKind): string {
  return entryPath(DEBUG_ROOT, 'build-id', id, kind);
}

/** Where a debug file went, and what became of its split units. */
interface Packed {
  readonly path: string;
  readonly splitUnits?: AssembledDwp;
}

export class Packer {
  readonly bundle = new Bundle();
  readonly warnings: string[] = [];
  /** The DWP and `.dwo` files that some set has taken units from. */
  readonly used = new Set<Source>();
  /** The directories with `.dwo` files that no DWP file could hold. */
  readonly looseDirectories = new Set<string>();
  private readonly store: Store;
  /** The members that the files on disk have become, by their identity. */
  private readonly debugFiles = new Map<string, string>();
  private readonly binaries = new Map<string, string>();

  constructor(
    pool: FilePool,
    private readonly options: LocateOptions,
  ) {
    this.store = new Store(new TarballStorage(this.bundle, pool));
  }

  /** Whether this very file is packed already, as a part of some set. */
  has(debug: ElfFile): boolean {
    return this.debugFiles.has(identityOf(debug.source));
  }

  /** Packs a set with its debug file at `path`, if it can. Returns a message for each part that the set lacks. */
  async addSet(
    resolver: Resolver,
    found: FoundSet,
    path: string,
    program: string,
    unitFiles: readonly UnitSource[] = [],
  ): Promise<readonly string[]> {
    const { alt, debug, ...rest } = setToWrite(resolver, found, program, this.options, unitFiles);
    // A binary without a build-id knows its debug file only by the CRC, so one that is a full copy must keep its bytes.
    const keepsBytes = !BuildId.parse(readBuildId(debug.file)) && debug.file.source.name !== program;
    const packed = await this.add(
      { ...rest, debug: keepsBytes ? { ...debug, content: debug.file.source } : debug },
      path,
    );
    if (alt) await this.addAltFile(alt.file, this.altPathFor(alt, packed.path));

    const { contents, looseFiles, warnings = [] } = packed.splitUnits ?? {};
    for (const source of contents?.sources ?? looseFiles?.map(({ source }) => source) ?? []) this.used.add(source);
    if (looseFiles) this.looseDirectories.add(dirname(packed.path));
    return [...describeNoAltFile(found), ...warnings];
  }

  async addAltFile(file: ElfFile, path: string): Promise<void> {
    await this.add({ debug: { file, content: debugContentOf(file) }, names: [] }, path);
  }

  /** `path` is for a binary without a usable build-id. Returns where the binary went. */
  async addExecutable(file: ElfFile, path: string): Promise<string> {
    const { source } = file;
    const buildId = await readIdentity(file);
    const id = BuildId.parse(buildId);
    if (id) return required((await this.store.add(id, { binary: file, names: [] })).binary, 'binary').path;
    if (!this.binaries.has(identityOf(source))) {
      this.bundle.add(path, { kind: 'executable', buildId, content: source, origin: source.name });
      this.binaries.set(identityOf(source), path);
    }
    return this.binaries.get(identityOf(source)) ?? path;
  }

  /** A second copy of a debug file becomes a link to the first. */
  private async add(set: SetWithDebugFile, path: string): Promise<Packed> {
    const { bundle } = this;
    const { source } = set.debug.file;
    const buildId = await readIdentity(set.debug.file);
    const id = BuildId.parse(buildId);
    const entry = id && memberFor(id, 'debuginfo');
    if (!id || entry === undefined || (path !== entry && !bundle.resolve(path) && !bundle.resolve(entry)))
      return this.addByName(set, buildId, path);

    const { debug, splitUnits, warnings } = await this.store.add(id, set);
    const real = required(debug, 'debug file').path;
    this.warnings.push(...warnings);
    if (!debug?.isKept) this.debugFiles.set(identityOf(source), real);
    bundle.link(path, real);
    return { path: real, splitUnits };
  }

  private async addByName(
    { debug, dwp, names }: SetWithDebugFile,
    buildId: string | null,
    wanted: string,
  ): Promise<Packed> {
    const { bundle } = this;
    const origin = debug.file.source.name;
    const earlier = this.debugFiles.get(identityOf(debug.file.source));
    // Where the link cannot be made, `bundle.add` says what is in the way.
    const path = earlier !== undefined && bundle.link(wanted, earlier) ? earlier : wanted;
    const kind = classifyElf(debug.file).kind === 'alt-file' ? 'alt' : 'debuginfo';
    if (path !== earlier) bundle.add(path, { kind, buildId, content: debug.content, origin });
    this.debugFiles.set(identityOf(debug.file.source), path);

    const splitUnits = await dwp?.([]);
    for (const { name, source } of splitUnits?.looseFiles ?? []) {
      const member = join(dirname(path), name);
      if (bundle.fileAt(member)?.origin !== source.name)
        bundle.add(member, { kind: 'dwo', buildId, content: source, origin: source.name });
    }
    const contents = splitUnits?.contents;
    const dwpPath = dwpPathFor(path);
    if (contents && !bundle.resolve(dwpPath))
      bundle.add(dwpPath, { kind: 'dwp', buildId, content: contents.content, origin });
    for (const alias of contents ? allDwpPaths([path], [...names, ...contents.names]) : [])
      if (!bundle.link(alias, dwpPath)) this.warnings.push(describeTakenName(alias, dwpPath));

    const id = BuildId.parse(buildId);
    const keyOf = (member: string): string => relative(DEBUG_ROOT, member);
    if (id) await this.store.link(id, { debug: keyOf(path), dwp: contents && keyOf(dwpPath) });
    return { path, splitUnits };
  }

  /** An alt file goes where its link leads, if that is inside the debug directory and free, and otherwise by its id. */
  private altPathFor({ link, file }: NonNullable<SetToWrite['alt']>, debugPath: string): string {
    const wanted = isAbsolute(link.path) ? join(link.path).slice(1) : join(dirname(debugPath), link.path);
    if (pathWithin(`/${DEBUG_ROOT}`, `/${wanted}`) && !this.bundle.resolve(wanted)) return wanted;
    const id = BuildId.parse(link.id);
    return id ? memberFor(id, 'debuginfo') : `${DEBUG_ROOT}/.dwz/${basename(file.source.name)}`;
  }
}
