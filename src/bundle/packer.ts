/** Lays debug sets out in a bundle so that a debugger finds them once it is unpacked. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { buildMismatch, conflict } from '../debugfile/matching';
import { standingOf } from '../debugfile/same-content';
import type { UnitSource } from '../dwp/assemble';
import type { LocateOptions } from '../dwp/locate';
import { allDwpPaths, dwpPathFor, gdbDwpPaths } from '../dwp/names';
import { BuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { inDirectory, inodeOf, pathWithin, stat } from '../fs/paths';
import type { Source } from '../io/source';
import type { DebugSet } from '../lookup/debug-set';
import { debugContentOf, portableSet, type PortableSet } from '../lookup/portable-set';
import type { Resolver } from '../lookup/resolver';
import { ownDirectoryOf } from '../placement/layouts';
import { type EntryKind, entryPath } from '../store/layout';
import { Bundle } from './bundle';
import { DEBUG_ROOT } from './manifest';

export function memberFor(id: BuildId, kind: EntryKind): string {
  return entryPath(DEBUG_ROOT, 'build-id', id, kind);
}

export class Packer {
  readonly bundle = new Bundle();
  readonly warnings: string[] = [];
  /** The packages and `.dwo` files that some set has taken units from. */
  readonly used = new Set<Source>();
  /** Those that hold `.dwo` files which no package could. */
  readonly looseDirectories = new Set<string>();
  /** By kind, and by id or else inode. */
  private readonly packed = new Map<string, { path: string; file: ElfFile }>();

  constructor(private readonly options: LocateOptions) {}

  /** Whether this very file is in already, as part of some set. */
  async has(debug: ElfFile): Promise<boolean> {
    const earlier = this.packed.get(await keyOf('debuginfo', debug));
    return earlier !== undefined && inodeKey(earlier.file) === inodeKey(debug);
  }

  /** The debug file goes to `preferred`, or by its id if another build is there. `spares` are packages that were named apart. Returns what the set lacks. */
  async addSet(
    resolver: Resolver,
    found: DebugSet,
    preferred: string,
    program: string,
    spares: readonly UnitSource[] = [],
  ): Promise<readonly string[]> {
    const set = portableSet(resolver, found, program, this.options, spares);
    const packaged = await set.package?.([]);
    const names = [...set.names, ...(packaged?.contents?.names ?? [])];
    const buildId = await readIdentity(found.debug);
    const id = BuildId.parse(buildId);
    const entry = id && memberFor(id, 'debuginfo');
    const holder = this.bundle.resolve(preferred);
    const isTaken = holder !== undefined && holder !== this.packed.get(await keyOf('debuginfo', found.debug))?.path;
    const path = isTaken ? (entry ?? preferred) : preferred;
    // As in a store, a build whose package cannot have its name in `.build-id/xx` gets a directory of its own.
    const isCrowded =
      packaged?.looseFiles ??
      (packaged?.contents && gdbDwpPaths(path, names).some((alias) => this.isAnothers(alias, path)));
    const wanted =
      id && path === entry && isCrowded ? inDirectory(ownDirectoryOf(DEBUG_ROOT, id), basename(path)) : path;
    const home = await this.addDebugFile(found.debug, 'debuginfo', wanted);
    if (set.alt) await this.addDebugFile(set.alt.file, 'alt', this.altPathFor(set.alt, home));

    for (const { name, source } of packaged?.looseFiles ?? []) {
      this.used.add(source);
      this.looseDirectories.add(dirname(home));
      const member = join(dirname(home), name);
      if (!this.bundle.has(member, source.name))
        this.bundle.add(member, { kind: 'dwo', buildId, content: source, origin: source.name });
    }
    if (packaged?.contents) {
      const dwpPath = dwpPathFor(home);
      const { content, sources } = packaged.contents;
      if (!this.bundle.resolve(dwpPath)) this.bundle.add(dwpPath, { kind: 'dwp', buildId, content, origin: program });
      sources.forEach((source) => this.used.add(source));
      const aliases = allDwpPaths([home, ...(entry === undefined ? [] : [entry])], names);
      for (const alias of [...aliases, ...(id ? [memberFor(id, 'dwp')] : [])]) {
        if (!this.bundle.link(alias, dwpPath))
          this.warnings.push(`gdb will look for the package of ${program} at ${alias}, but that name is taken`);
      }
    }
    return [...set.gaps, ...(packaged?.gaps ?? [])];
  }

  private isAnothers(alias: string, debugPath: string): boolean {
    const file = this.bundle.resolve(alias);
    return file !== undefined && file !== dwpPathFor(this.bundle.resolve(debugPath) ?? debugPath);
  }

  /** Where its link leads, if that is inside the debug directory and free. Otherwise by its id. */
  private altPathFor({ link, file }: NonNullable<PortableSet['alt']>, home: string): string {
    const wanted = isAbsolute(link.path) ? join(link.path).slice(1) : join(dirname(home), link.path);
    if (pathWithin(`/${DEBUG_ROOT}`, `/${wanted}`) && !this.bundle.resolve(wanted)) return wanted;
    const id = BuildId.parse(link.id);
    return id ? memberFor(id, 'debuginfo') : `${DEBUG_ROOT}/.dwz/${basename(file.source.name)}`;
  }

  /** `path` is for a binary without a usable id. Returns where it went. */
  async addExecutable(file: ElfFile, path: string): Promise<string> {
    const buildId = await readIdentity(file);
    const id = BuildId.parse(buildId);
    const key = await keyOf('executable', file);
    const earlier = this.packed.get(key);
    if (earlier && id) {
      const why = await buildMismatch(file, earlier.file);
      if (why !== undefined)
        throw conflict(file.source.name, id, earlier.file.source.name, `it is another program: ${why}`);
    }
    if (earlier) return earlier.path;
    const home = id ? memberFor(id, 'executable') : path;
    this.bundle.add(home, { kind: 'executable', buildId, content: file.source, origin: file.source.name });
    this.packed.set(key, { path: home, file });
    return home;
  }

  /** A second copy becomes a link to the first. Returns the path of the real file. */
  async addDebugFile(file: ElfFile, kind: 'debuginfo' | 'alt', path: string): Promise<string> {
    const buildId = await readIdentity(file);
    const id = BuildId.parse(buildId);
    const key = await keyOf('debuginfo', file);
    const earlier = this.packed.get(key);
    const origin = file.source.name;
    if (earlier && id && inodeKey(earlier.file) !== inodeKey(file)) {
      const standing = await standingOf(earlier.file, { file });
      if (standing.is === 'other') throw conflict(origin, id, earlier.file.source.name, standing.why);
      if (standing.is === 'lesser') {
        this.bundle.replace(earlier.path, { kind, buildId, content: debugContentOf(file), origin });
        this.packed.set(key, { path: earlier.path, file });
      }
    }
    // Where the link cannot be made, `add` says what is in the way.
    if (earlier && this.bundle.link(path, earlier.path)) return earlier.path;
    this.bundle.add(path, { kind, buildId, content: debugContentOf(file), origin });
    this.packed.set(key, { path, file });
    if (id) this.bundle.link(memberFor(id, 'debuginfo'), path);
    return path;
  }
}

function inodeKey({ source }: ElfFile): string {
  const stats = stat(source.name);
  return stats ? inodeOf(stats) : source.name;
}

async function keyOf(kind: EntryKind, file: ElfFile): Promise<string> {
  return `${kind} ${BuildId.parse(await readIdentity(file))?.hex ?? inodeKey(file)}`;
}
