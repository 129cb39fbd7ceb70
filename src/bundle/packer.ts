/** Lays debug sets out in a bundle so that a debugger finds them once it is unpacked. */
import { basename, dirname, isAbsolute, join } from 'node:path';
import { conflict, programMismatch, whyNoSubstitute } from '../debugfile/same-content';
import type { LocateOptions } from '../dwp/locate';
import { BuildId } from '../elf/build-id';
import { readIdentity } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { inodeOf, pathWithin, stat } from '../fs/paths';
import { debugContentOf, packageFor } from '../lookup/contents';
import type { DebugSet } from '../lookup/debug-set';
import { type EntryKind, entryPath, packageAliases, packagePathFor } from '../lookup/names';
import type { Resolver } from '../lookup/resolver';
import { Bundle } from './bundle';
import { DEBUG_ROOT } from './manifest';

export function memberFor(id: BuildId, kind: EntryKind): string {
  return entryPath(DEBUG_ROOT, 'build-id', id, kind);
}

export class Packer {
  readonly bundle = new Bundle();
  readonly warnings: string[] = [];
  /** By kind, and by id or else inode. */
  private readonly packed = new Map<string, { path: string; file: ElfFile }>();

  constructor(private readonly options: LocateOptions) {}

  /** Whether this very file is in already, as part of some set. */
  async has(debug: ElfFile): Promise<boolean> {
    const earlier = this.packed.get(await keyOf('debuginfo', debug));
    return earlier !== undefined && inodeKey(earlier.file) === inodeKey(debug);
  }

  /** `path` is where the debug file goes. Returns what the set lacks. */
  async addSet(resolver: Resolver, set: DebugSet, path: string, program: string): Promise<readonly string[]> {
    const home = await this.addDebugFile(set.debug, 'debuginfo', path);
    if (set.alt?.file) {
      const { path: recorded, id } = set.alt.link;
      const wanted = isAbsolute(recorded) ? join(recorded).slice(1) : join(dirname(home), recorded);
      const altId = BuildId.parse(id);
      const fallback = altId
        ? memberFor(altId, 'debuginfo')
        : `${DEBUG_ROOT}/.dwz/${basename(set.alt.file.source.name)}`;
      const isUsable = pathWithin(`/${DEBUG_ROOT}`, `/${wanted}`) && !this.bundle.resolve(wanted);
      await this.addDebugFile(set.alt.file, 'alt', isUsable ? wanted : fallback);
    }

    const { package: content, gaps } = await packageFor(resolver, set, program, this.options);
    if (!content) return gaps;
    const packagePath = packagePathFor(home);
    const buildId = await readIdentity(set.debug);
    if (!this.bundle.resolve(packagePath))
      this.bundle.add(packagePath, { kind: 'dwp', buildId, content, origin: program });
    const id = BuildId.parse(buildId);
    for (const alias of [...packageAliases(home, set.names), ...(id ? [memberFor(id, 'dwp')] : [])]) {
      if (!this.bundle.link(alias, packagePath))
        this.warnings.push(`gdb will look for the package of ${program} at ${alias}, but that name is taken`);
    }
    return gaps;
  }

  /** `path` is for a binary without a usable id. Returns where it went. */
  async addExecutable(file: ElfFile, path: string): Promise<string> {
    const buildId = await readIdentity(file);
    const id = BuildId.parse(buildId);
    const key = await keyOf('executable', file);
    const earlier = this.packed.get(key);
    if (earlier && id) {
      const why = await programMismatch(earlier.file, file);
      if (why !== undefined) throw conflict(file.source.name, id, earlier.file.source.name, why);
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
      const why = await whyNoSubstitute(earlier.file, file);
      if (why !== undefined) throw conflict(origin, id, earlier.file.source.name, why);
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
